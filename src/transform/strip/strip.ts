// Removes tests and assertions from a file, with the imports and helpers that only they used.

import { type SourceEdit, sortEdits } from '../../syntax/edits.ts';
import { type Binding, findBinding, type Parser, type SourceSection, type Syntax } from '../../syntax/syntax.ts';
import { isCompilerHelper, unwrapModule } from '../compiled.ts';
import { apiEntry } from '../names.ts';
import { type OriginFinder, originFinder } from '../origins.ts';
import type { ModuleInspector } from '../specifiers.ts';
import { isStandardName } from './builtins.ts';
import {
  apiCalled,
  DOES_ASSERT,
  DOES_REGISTER,
  type EffectJudge,
  holdsOnlyInTests,
  IS_NEEDED,
  judgeEffects,
  MAY_DRIVE,
  MAY_THROW,
  registersTest,
} from './effects.ts';
import { filledBinding, filledReference, withCallbacksInPlace } from './fixtures.ts';
import { cutSections, spacer } from './layout.ts';
import { keepHoistedFunctions, markLiveZones, nestZones, type SourceZone, sourceZone } from './liveness.ts';
import { type StrippingWarning, strippingWarnings } from './warnings.ts';

export interface Stripping {
  edits: SourceEdit[];
  warnings: StrippingWarning[];
}

/** The zone to cut if `section` is test code, or an assertion that has no other effect. Otherwise it gives nothing. */
function zoneOfTest(judge: EffectJudge, section: SourceSection): SourceZone | undefined {
  const { start, end, effects, condition, expression } = section;
  const flags = judgeEffects(judge, effects, start, 'statement');
  const isGuarded = [condition, expression].some((node) => node && holdsOnlyInTests(judge, node));
  const isTestCode =
    (flags & (DOES_REGISTER | IS_NEEDED)) === DOES_REGISTER ||
    (isGuarded && !effects.some(({ kind }) => kind === 'var'));
  // A bare `require('inline-doctest')`, which is what a compiler makes of `import 'inline-doctest'`.
  const isImport = expression?.kind === 'call' && judge.originOf(expression)?.path === '';
  return isTestCode || isImport || flags === DOES_ASSERT
    ? { ...sourceZone(start, end, section), isTestCode }
    : undefined;
}

/** A statement of the top level that only fills variables counts as a part of their declaration. */
function zoneOfFilling(judge: EffectJudge, section: SourceSection): SourceZone | undefined {
  const effects = withCallbacksInPlace(section.effects);
  const declares = [...new Set(effects.flatMap((effect) => filledBinding(effect) ?? []))];
  const targets = new Set(effects.filter(filledBinding).map(filledReference));
  const others = effects.filter(
    (effect) =>
      !filledBinding(effect) && effect.kind !== 'use' && !(effect.kind === 'read' && targets.has(effect.left)),
  );
  if (declares.length === 0 || judgeEffects(judge, others, section.start, 'statement') !== 0) return undefined;
  return { ...sourceZone(section.start, section.end, section), declares, onlyAsFixture: true };
}

function isSetToUnknownGlobal({ value, key }: Binding): boolean {
  return key === undefined && value?.kind === 'name' && !findBinding(value.scope, value.text) && !isStandardName(value);
}

/**
 * The zones of the test statements and the pure declarations. Adds to `seeds` each variable that holds a part of
 * doctest or a test.
 */
function zonesOfSections(p: Parser, judge: EffectJudge, seeds: Binding[]): SourceZone[] {
  const ownImports = new Map(p.modules.filter(judge.originOf).map((module) => [module.start, module]));
  const zones: SourceZone[] = [];
  let cutUntil = 0;
  let nestedUntil = 0;
  for (const section of p.sections!.sort((a, b) => a.start - b.start)) {
    if (section.start < cutUntil) continue;
    const { start, end, declares } = section;
    const isTopLevel = start >= nestedUntil;
    if (isTopLevel) nestedUntil = end;
    const ownImport = ownImports.get(start);
    if (declares.length > 0) {
      const flags = declares.every(isCompilerHelper) ? 0 : judgeEffects(judge, section.effects, start, 'declaration');
      if (flags & (flags & DOES_REGISTER ? IS_NEEDED : IS_NEEDED | MAY_DRIVE)) continue;
      const isOwn = declares.every(({ value }) => value && judge.originOf(value));
      const mayThrow = (flags & MAY_THROW) !== 0 || declares.some(isSetToUnknownGlobal);
      zones.push({ ...sourceZone(start, end, section), declares, onlyAsFixture: !isOwn && mayThrow });
      const holdsTest = section.role === 'item' && (flags === DOES_ASSERT || (flags & DOES_REGISTER) !== 0);
      for (const name of declares) {
        if (ownImport || holdsTest || (name.value && judge.originOf(name.value))) seeds.push(name);
      }
    } else if (section.role !== 'item') {
      const cut = ownImport?.at === 0 ? sourceZone(start, end, section) : zoneOfTest(judge, section);
      const zone = cut ?? (isTopLevel ? zoneOfFilling(judge, section) : undefined);
      if (zone) zones.push(zone);
      if (cut) cutUntil = end;
    }
  }
  return zones;
}

/**
 * The calls whose result nothing uses: one that ends a statement, as in `ready && check(x)`, or that ends the callback
 * of a `forEach` or `map` which is itself such a call.
 */
function callsWithUnusedValue({ sections }: Parser): Set<Syntax> {
  const unused = new Set<Syntax>();
  for (const { expression, effects } of sections!) {
    let last = effects.at(-1);
    let whole = expression;
    while (whole && last?.kind === 'call' && last.end === whole.end) {
      unused.add(last);
      const callback: Syntax | undefined = /^(?:forEach|map)$/.test(last.left!.text) ? last.items![0] : undefined;
      whole = callback?.kind === 'arrow' ? callback : undefined;
      last = whole?.items?.at(-1);
    }
  }
  return unused;
}

/** The text that replaces a call of the API within an expression. */
function zonesOfCall(originOf: OriginFinder, call: Syntax, isUnused: boolean): SourceZone[] {
  const path = apiCalled(originOf, call);
  const role = apiEntry(path)?.role;
  const replace = (start: number, end: number, text: string): SourceZone => ({
    ...sourceZone(start, end, undefined, text),
    isTestCode: registersTest(originOf, call),
  });
  if (role === 'assertion' && isUnused) return [replace(call.start, call.end, 'void 0')];
  if (path === 'check' || path === 'warn') {
    const [asserted, message] = call.items!;
    const truth = replace(call.start, call.at, findBinding(call.scope, 'Boolean') ? 'globalThis.Boolean' : 'Boolean');
    return message ? [truth, replace(asserted!.end, call.end - 1, '')] : [truth];
  }
  // `requires` returns only if its assertion has held.
  if (path === 'requires') return [replace(call.start, call.end, 'true')];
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
  unwrapModule(p);
  keepHoistedFunctions(p);
  const judge: EffectJudge = { source: p.source, originOf, functions: new Map(), depth: 0 };
  const unused = callsWithUnusedValue(p);
  const seeds: Binding[] = [];
  const zones = [
    ...zonesOfSections(p, judge, seeds),
    ...p.calls.flatMap((call) => zonesOfCall(originOf, call, unused.has(call))),
  ];
  const root = nestZones(p, zones);
  markLiveZones(p, root, zones, seeds);
  const gone: SourceZone[] = [];
  const staying: Syntax[] = [];
  gatherZones(root, gone, staying);
  const replaced = gone.flatMap(({ start, end, text }) =>
    text === undefined ? [] : { start, end, text: text && spacer(p.source, start - 1) + text + spacer(p.source, end) },
  );
  const sections = gone.flatMap(({ section }) => section ?? []);
  const edits = sortEdits([...cutSections(p.source, sections), ...replaced]);
  return { edits, warnings: strippingWarnings({ p, originOf, gone, staying }) };
}

/** Replaces `DISABLE` by `true` in doctest's own source, so that a plugin works without a define. */
export function disableFramework(p: Parser): Stripping {
  const uses = p.references.filter(
    ({ kind, scope, text }) => kind === 'name' && text === 'DISABLE' && !findBinding(scope, text),
  );
  return { edits: sortEdits(uses.map(({ start, end }) => ({ start, end, text: 'true' }))), warnings: [] };
}
