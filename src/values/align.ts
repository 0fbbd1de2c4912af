// Aligns two sequences, so that a diff shows an inserted item as one insertion, and not as a change to all later items.

/** A stretch where the two differ: `[leftStart, leftEnd)` stands against `[rightStart, rightEnd)`. */
export interface Hunk {
  leftStart: number;
  leftEnd: number;
  rightStart: number;
  rightEnd: number;
}

type SameAt = (left: number, right: number) => boolean;

const MAX_ALIGNED_EDITS = 300;
const MAX_ALIGNED_PROBES = 2_000_000;
/** This is more hunks than a diff has lines for. */
const MAX_HUNKS = 200;

/** Myers's greedy search for the fewest insertions and removals; `undefined` where that is too much work. */
function fewestEdits(range: Hunk, same: SameAt): Hunk[] | undefined {
  type Trail = { left: number; right: number; edit?: Hunk; before?: Trail };
  let probes = 0;
  let reach: (Trail | undefined)[] = [];
  for (let edits = 0; edits <= MAX_ALIGNED_EDITS && probes < MAX_ALIGNED_PROBES; edits++) {
    const next: typeof reach = [];
    for (let removals = 0; removals <= edits; removals++) {
      const [adding, removing] = [reach[removals], reach[removals - 1]];
      const canAdd = adding && adding.right < range.rightEnd;
      const removes = removing && removing.left < range.leftEnd && (!canAdd || removing.left >= adding.left);
      const before = removes ? removing : canAdd ? adding : undefined;
      let trail: Trail | undefined = { left: range.leftStart, right: range.rightStart };
      if (before) {
        const [left, right] = removes ? [before.left + 1, before.right] : [before.left, before.right + 1];
        const edit = { leftStart: before.left, leftEnd: left, rightStart: before.right, rightEnd: right };
        trail = { left, right, before, edit };
      } else if (edits > 0) continue;
      while (trail.left < range.leftEnd && trail.right < range.rightEnd && ++probes < MAX_ALIGNED_PROBES) {
        if (!same(trail.left, trail.right)) break;
        trail.left++;
        trail.right++;
      }
      next[removals] = trail;
      if (trail.left < range.leftEnd || trail.right < range.rightEnd) continue;
      const found: Hunk[] = [];
      for (; trail?.edit; trail = trail.before) found.push(trail.edit);
      return found.reverse();
    }
    reach = next;
  }
  return undefined;
}

function editsByPosition(range: Hunk, same: SameAt): Hunk[] {
  const found: Hunk[] = [];
  let { leftStart: left, rightStart: right } = range;
  for (; left < range.leftEnd && right < range.rightEnd && found.length < MAX_HUNKS; left++, right++) {
    if (!same(left, right)) found.push({ leftStart: left, leftEnd: left + 1, rightStart: right, rightEnd: right + 1 });
  }
  if (left < range.leftEnd || right < range.rightEnd) found.push({ ...range, leftStart: left, rightStart: right });
  return found;
}

export function alignSequences(leftLength: number, rightLength: number, same: SameAt): Hunk[] {
  let start = 0;
  let [leftEnd, rightEnd] = [leftLength, rightLength];
  while (start < leftEnd && start < rightEnd && same(start, start)) start++;
  while (start < leftEnd && start < rightEnd && same(leftEnd - 1, rightEnd - 1)) {
    leftEnd--;
    rightEnd--;
  }
  const range = { leftStart: start, leftEnd, rightStart: start, rightEnd };
  const hunks: Hunk[] = [];
  for (const edit of fewestEdits(range, same) ?? editsByPosition(range, same)) {
    const last = hunks.at(-1);
    if (last?.leftEnd !== edit.leftStart || last.rightEnd !== edit.rightStart) hunks.push(edit);
    else Object.assign(last, { leftEnd: edit.leftEnd, rightEnd: edit.rightEnd });
  }
  return hunks;
}
