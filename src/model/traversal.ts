// Which subcases and generated values each pass takes. Pure: it knows nothing of tests or reports.
//
// A pass meets decisions in a fixed order. The next pass repeats them all but the last one that has a choice left,
// like an odometer.

const MAX_PASSES = 1_000_000;
const MAX_SIBLINGS = 10_000;
const MAX_SUBCASE_DEPTH = 200;

/**
 * Sibling subcases with no `generate` between them. If `chosen === names.length`, the pass skips all the known ones.
 */
interface SiblingDecision {
  names: string[];
  chosen: number;
  /** Some pass has run past the last of these siblings, so `names` has them all. */
  complete: boolean;
  /** More siblings may come after a `generate`. */
  continued: boolean;
}

interface ValueDecision {
  count: number;
  chosen: number;
}

/** The test body, or a subcase that this pass is inside. */
interface TraversalLevel {
  siblings: SiblingDecision | undefined;
  position: number;
  entered: SiblingDecision | undefined;
  /** How many decisions at this level were to pass over all known siblings. */
  searches: number;
}

function newTraversalLevel(): TraversalLevel {
  return { siblings: undefined, position: 0, entered: undefined, searches: 0 };
}

function isSearch(decision: SiblingDecision | ValueDecision): boolean {
  return 'names' in decision && decision.chosen === decision.names.length;
}

function choicesOf(decision: SiblingDecision | ValueDecision): number {
  if ('count' in decision) return decision.count;
  return decision.names.length + (decision.complete && !decision.continued ? 0 : 1);
}

function describeDecision(decision: SiblingDecision | ValueDecision): string {
  return 'count' in decision ? `generate() with ${decision.count} values` : `subcase "${decision.names[0]}"`;
}

export class Traversal {
  /** Why traversal cannot go on: the tree changed, or passed a limit. */
  fault: string | undefined;
  /** Plain data. Between passes it can be replaced by the decisions of a process that saw more of the same tree. */
  decisions: (SiblingDecision | ValueDecision)[] = [];
  private levels: TraversalLevel[] = [newTraversalLevel()];
  private cursor = 0;
  private searches = 0;
  private passes = 1;

  /** True while this pass only looks for siblings that an earlier pass did not get to see, and has found none. */
  get searching(): boolean {
    return this.searches > 0;
  }

  /** Whether to enter this subcase. If so, call `leave` after it. */
  enter(name: string): boolean {
    const level = this.levels.at(-1)!;
    if (!level.siblings && level.entered) {
      level.entered.continued = true;
      return false;
    }
    const siblings = level.siblings ?? this.openSiblings(level, name);
    if (!siblings) return false;
    const position = level.position++;
    const known = siblings.names[position];
    if (known === undefined) {
      if (siblings.complete) this.changed('no further subcase', `subcase "${name}"`);
      else if (position === MAX_SIBLINGS) this.fault ??= `more than ${MAX_SIBLINGS} subcases side by side`;
      else siblings.names.push(name);
    } else if (known !== name) this.changed(`subcase "${known}"`, `subcase "${name}"`);
    if (position !== siblings.chosen || this.fault) return false;
    if (this.levels.length > MAX_SUBCASE_DEPTH) {
      this.fault = `subcases nested more than ${MAX_SUBCASE_DEPTH} deep`;
      return false;
    }
    level.entered = siblings;
    this.searches -= level.searches;
    this.levels.push(newTraversalLevel());
    return true;
  }

  /** `finished` is false where the body was cut short, and so may hold subcases not yet seen. */
  leave(finished: boolean): void {
    const level = this.levels.pop()!;
    if (finished) this.closeSiblings(level);
    else if (level.entered && level.entered !== level.siblings) level.entered.continued = true;
  }

  /** The index of the value for this pass. */
  generate(count: number): number {
    this.closeSiblings(this.levels.at(-1)!);
    const decision = this.nextDecision({ count, chosen: 0 });
    if ('count' in decision && decision.count === count) return decision.chosen;
    this.changed(describeDecision(decision), `generate() with ${count} values`);
    return 0;
  }

  endPass(finished: boolean): void {
    while (this.levels.length > 0) this.leave(finished);
    const missed = this.decisions[this.cursor];
    if (finished && missed) this.changed(describeDecision(missed), 'nothing');
  }

  /** Prepares the next pass, if there is one. */
  advance(): boolean {
    const { decisions } = this;
    while (decisions.length > 0 && ++decisions.at(-1)!.chosen >= choicesOf(decisions.at(-1)!)) decisions.pop();
    if (decisions.length === 0 || this.fault) return false;
    if (++this.passes > MAX_PASSES) {
      this.fault = `more than ${MAX_PASSES} passes through one test case`;
      return false;
    }
    this.levels = [newTraversalLevel()];
    this.cursor = 0;
    this.searches = decisions.filter(isSearch).length;
    return true;
  }

  private nextDecision(fresh: SiblingDecision | ValueDecision): SiblingDecision | ValueDecision {
    if (this.cursor === this.decisions.length) this.decisions.push(fresh);
    return this.decisions[this.cursor++]!;
  }

  private openSiblings(level: TraversalLevel, name: string): SiblingDecision | undefined {
    const decision = this.nextDecision({ names: [name], chosen: 0, complete: false, continued: false });
    if ('count' in decision) {
      this.changed(describeDecision(decision), `subcase "${name}"`);
      return undefined;
    }
    if (isSearch(decision)) level.searches++;
    level.siblings = decision;
    level.position = 0;
    return decision;
  }

  private closeSiblings(level: TraversalLevel): void {
    const { siblings } = level;
    if (!siblings) return;
    const missed = siblings.names[level.position];
    if (missed !== undefined) this.changed(`subcase "${missed}"`, 'nothing');
    siblings.complete = true;
    level.siblings = undefined;
  }

  private changed(before: string, now: string): void {
    this.fault ??=
      `the subcases changed between passes: where an earlier pass met ${before}, this one met ${now}. ` +
      'Their names and order must not depend on time, chance or what another subcase did';
  }
}
