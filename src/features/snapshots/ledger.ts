// Tracks every snapshot of a run. It finds those that see two different values, and under `--update` writes the others.

import { hashOfText } from '../../hash.ts';
import { complain } from '../../host/complain.ts';
import { bytesOf, readSourceText } from '../../host/files.ts';
import { countedAs } from '../../host/printable.ts';
import { type DecodedFile, readDecodedFile, replaceUserFile } from '../../host/rewrite.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import { shownFile } from '../../model/places.ts';
import type { Run } from '../../model/state.ts';
import { shared } from '../../shared.ts';
import { applyEdits, type SourceEdit, sortEdits } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { Parser } from '../../syntax/syntax.ts';
import { withMarkupBlanked } from '../../transform/strip/components.ts';
import { literalEdit } from './literal.ts';

/** What one call of an assertion has seen. */
export interface SnapshotSighting {
  /** The same for all calls that are compared with one stored text. */
  key: string;
  text: string;
  /** The test, and its path. */
  by: string;
  /** Set where the text should be written. */
  write?: SnapshotTarget | undefined;
}

export interface SnapshotTarget {
  file: string;
  /** The stamp of the call whose literal is to be written. Without a stamp, the text is the whole file. */
  stamp?: string;
  /** Set for a string and for bytes: the file gets exactly the bytes that the text gives in this encoding. */
  encoding?: 'utf8' | 'hex';
}

export interface SnapshotAnswer {
  /** An earlier sighting with another text. */
  rival?: SnapshotSighting;
  /** Why the snapshot will not be written. */
  refusal?: string;
}

interface FileUpdate {
  stored: DecodedFile | undefined;
  /** Set if the file is source code, whose literals are to be edited. */
  source?: { p: Parser; digest: string };
  /** By the key of the snapshot. */
  edits: Map<string, SourceEdit>;
  encoding?: SnapshotTarget['encoding'];
}

const EDITED_DURING_RUN = 'it was edited during the run';

function sourceToUpdate(file: string, stored: DecodedFile | undefined): NonNullable<FileUpdate['source']> {
  const p = stored && parseSource(withMarkupBlanked(stored.text, file), file, false);
  if (!p || 'reason' in p) throw new Error(EDITED_DURING_RUN);
  return { p, digest: hashOfText(withMarkupBlanked(readSourceText(file), file)) };
}

function updatedBytes(file: string, { stored, source, edits, encoding }: FileUpdate): Uint8Array {
  const sorted = sortEdits([...edits.values()]);
  if (source) {
    const text = applyEdits(stored!.text, sorted);
    if ('reason' in parseSource(withMarkupBlanked(text, file), file, false))
      throw new Error('it would no longer parse');
    return stored!.encode(text);
  }
  const { text } = sorted[0]!;
  if (encoding === 'hex') return bytesOf(text.replaceAll('\n', ''), encoding);
  if (encoding || !stored || stored.isLegacy) return bytesOf(text);
  return stored.encode(stored.text.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text);
}

function leftAlone(file: string, error: unknown): string {
  const { name, message } = error as Error;
  return name === 'SnapshotRefusal' ? message : `--update left ${shownFile(file)} alone: ${message}`;
}

export class SnapshotLedger {
  private readonly first = new Map<string, SnapshotSighting>();
  private readonly torn = new Set<string>();
  private readonly updates = new Map<string, FileUpdate>();

  note(sighting: SnapshotSighting): SnapshotAnswer {
    const { key, text, write } = sighting;
    const first = this.first.get(key) ?? sighting;
    this.first.set(key, first);
    if (first.text !== text) {
      this.torn.add(key);
      return { rival: first };
    }
    try {
      if (write) this.plan(key, text, write);
      return {};
    } catch (error) {
      return { refusal: leftAlone(write!.file, error) };
    }
  }

  private plan(key: string, text: string, { file, stamp, encoding }: SnapshotTarget): void {
    const update: FileUpdate = this.updates.get(file) ?? { stored: readDecodedFile(file), edits: new Map(), encoding };
    this.updates.set(file, update);
    if (update.edits.has(key)) return;
    let edit = { start: 0, end: 0, text };
    if (stamp) {
      update.source ??= sourceToUpdate(file, update.stored);
      const { p, digest } = update.source;
      const [loaded, index] = stamp.split(' ');
      if (loaded !== digest)
        throw new Error(`${EDITED_DURING_RUN}, or another tool changed its text before doctest saw it`);
      edit = literalEdit(p, p.calls[Number(index)]!, text, update.stored!.isLegacy);
    } else if (update.edits.size > 0) throw new Error('it holds tests');
    update.edits.set(key, edit);
  }

  /** Returns how many snapshots it wrote to each file. */
  write(errors: string[]): Map<string, number> {
    const written = new Map<string, number>();
    for (const [file, update] of this.updates) {
      const torn = [...this.torn].filter((key) => update.edits.delete(key));
      if (torn.length > 0) errors.push(`--update wrote no snapshot to ${shownFile(file)} that sees different values`);
      if (update.edits.size === 0) continue;
      try {
        const bytes = updatedBytes(file, update);
        const now = readDecodedFile(file)?.bytes;
        if (now && update.stored ? !now.equals(update.stored.bytes) : now || update.stored) {
          throw new Error(EDITED_DURING_RUN);
        }
        replaceUserFile(file, bytes);
        written.set(file, update.edits.size);
      } catch (error) {
        errors.push(leftAlone(file, error));
      }
    }
    return written;
  }
}

/** For each run, the function that takes its sightings. */
export function snapshotListeners(): WeakMap<Run, (sighting: SnapshotSighting) => SnapshotAnswer> {
  return shared('snapshotListeners', () => new WeakMap());
}

/** Only the main process writes, and only at the end, so that no worker loads a file that has changed under it. */
export function snapshotUpdateHooks(run: Run, channel: ExtensionChannel): ExtensionHooks {
  const ledger = new SnapshotLedger();
  snapshotListeners().set(run, channel.ask);
  return {
    receive: (sighting: SnapshotSighting, sender) => sender.answer(ledger.note(sighting)),
    afterRun() {
      for (const [file, count] of ledger.write(run.stats.errors)) {
        if (!run.options.quiet) complain(`wrote ${countedAs(count, 'snapshot')} to ${shownFile(file)}`, 'NOTE');
      }
    },
  };
}
