// Removes tests and assertions from a file, with the imports and helpers that only they used.

import { type SourceEdit, sortEdits } from '../../syntax/edits.ts';
import { type Binding, findBinding, type Parser, type SourcePiece, type Syntax } from '../../syntax/syntax.ts';
import { isCompilerHelper } from '../compiled.ts';
import { apiEntry } from '../names.ts';
import { type OriginFinder, originFinder } from '../origins.ts';
import type { ModuleInspector } from '../specifiers.ts';
import { type EffectJudge, holdsOnlyInTests, judgeEffects } from './effects.ts';
import { cutPieces, spacer } from './layout.ts';
import { markLiveZones, nestZones, type SourceZone, sourceZone } from './liveness.ts';
import { type StrippingWarning, strippingWarnings } from './warnings.ts';

export interface Stripping {
  edits: SourceEdit[];
  warnings: StrippingWarning[];
}

function isTestStatement(judge: EffectJudge, piece: SourcePiece): boolean {
  // What `import 'inline-doctest'` is compiled to.
  if (piece.expression?.kind === 'call' && judge.originOf(piece.expression)?.path === '') return true;
  if (judgeEffects(judge, piece.effects, piece.start, false) === 'testing') return true;
  const guarded = [piece.condition, piece.expression].some((node) => node && holdsOnlyInTests(judge, node));
  return guarded && !piece.effects.some(({ kind }) => kind === 'var');
}

/** The test statements and the pure declarations. `seeds` gains the names that hold a part of this module or a test. */
function zonesOfPieces(p: Parser, judge: EffectJudge, seeds: Binding[]): SourceZone[] {
  const ownImports = new Map(p.modules.filter(judge.originOf).map((module) => [module.start, module]));
  const zones: SourceZone[] = [];
  let cutUntil = 0;
  for (const piece of p.pieces!.sort((a, b) => a.start - b.start)) {
    if (piece.start < cutUntil) continue;
    const { start, end, declares } = piece;
    const ownImport = ownImports.get(start);
    if (declares.length > 0) {
      const verdict = declares.every(isCompilerHelper) ? 'nothing' : judgeEffects(judge, piece.effects, start, true);
      if (verdict === 'needed') continue;
      zones.push({ ...sourceZone(start, end, piece), declares });
      const holdsTest = verdict === 'testing' && piece.role === 'item';
      for (const name of declares) {
        if (ownImport || holdsTest || (name.value && judge.originOf(name.value))) seeds.push(name);
      }
    } else if (ownImport?.at === 0 || (piece.role !== 'item' && isTestStatement(judge, piece))) {
      zones.push(sourceZone(start, end, piece));
      cutUntil = end;
    }
  }
  return zones;
}

/** What stands in for a call whose value may be used. */
function zonesOfCall(originOf: OriginFinder, call: Syntax): SourceZone[] {
  const path = originOf(call.left!)?.path ?? '';
  const role = apiEntry(path)?.role;
  const replace = (start: number, end: number, text: string): SourceZone => sourceZone(start, end, undefined, text);
  if (path === 'check' || path === 'warn') {
    const [asserted, message] = call.items!;
    const truth = replace(call.start, call.at, findBinding(call.scope, 'Boolean') ? 'globalThis.Boolean' : 'Boolean');
    return message ? [truth, replace(asserted!.end, call.end - 1, '')] : [truth];
  }
  if (role === 'assertion' || path === 'isRunningInTest') return [replace(call.start, call.end, 'false')];
  return role === 'placed' || role === 'testing' ? [replace(call.start, call.end, 'undefined')] : [];
}

/** The outermost zones that do not stay, in source order, and the references outside them. */
function gatherZones(zone: SourceZone, gone: SourceZone[], staying: Syntax[]): void {
  for (const reference of zone.references) staying.push(reference);
  for (const child of zone.children) {
    if (child.live) gatherZones(child, gone, staying);
    else gone.push(child);
  }
}

export function stripTests(p: Parser, inspect: ModuleInspector): Stripping {
  const originOf = originFinder(p, inspect);
  const judge: EffectJudge = { source: p.source, originOf, functions: new Map(), depth: 0 };
  const seeds: Binding[] = [];
  const zones = [...zonesOfPieces(p, judge, seeds), ...p.calls.flatMap((call) => zonesOfCall(originOf, call))];
  const root = nestZones(p, zones);
  markLiveZones(p, root, zones, seeds);
  const gone: SourceZone[] = [];
  const staying: Syntax[] = [];
  gatherZones(root, gone, staying);
  const replaced = gone.flatMap(({ start, end, text }) =>
    text === undefined ? [] : { start, end, text: text && spacer(p.source, start - 1) + text + spacer(p.source, end) },
  );
  const pieces = gone.flatMap(({ piece }) => piece ?? []);
  const edits = sortEdits([...cutPieces(p.source, pieces), ...replaced]);
  return { edits, warnings: strippingWarnings(p, originOf, gone, staying) };
}

/** Does for this module's own source what the define would, so that a plugin needs none. */
export function disableFramework(p: Parser): Stripping {
  const uses = p.references.filter(({ kind, text }) => kind === 'name' && text === 'DISABLE');
  return { edits: sortEdits(uses.map(({ start, end }) => ({ start, end, text: 'true' }))), warnings: [] };
}
