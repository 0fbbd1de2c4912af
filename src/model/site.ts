// What a transformed call leaves for the function that it calls: its place, its text and its operands.

import type { StackHolder } from '../host/stack.ts';
import { shared } from '../shared.ts';

export type ComparisonOperator = '===' | '!==' | '==' | '!=' | '<' | '<=' | '>' | '>=' | 'instanceof' | 'in';

/** An evaluated expression. `right` of `&&` and `||` is missing where it was short-circuited. */
export type Recording =
  | { kind: 'value'; value: unknown }
  | { kind: 'binary'; value: boolean; left: unknown; operator: ComparisonOperator; right: unknown }
  | { kind: '!'; value: boolean; operand: Recording }
  | { kind: '&&' | '||'; value: unknown; left: Recording; right?: Recording };

/**
 * Called without an argument, gives the name of a transformed file. Called with a number, gives the text of that
 * assertion. It is a function because, within an import cycle, only a module's hoisted functions are sure to exist.
 */
export type SourceFacts = (assertion?: number) => string;

export interface CallSite {
  file: () => string;
  line: number;
  text: string | undefined;
  recording: Recording | undefined;
  /**
   * The values of an assertion's terms, in the order of `transform/terms.ts`. A term without a value holds a function.
   */
  terms?: unknown[] | undefined;
  /** For a declaration within a wrapper: the stack from there, and how many frames up the wrapper was called. */
  wrapped?: { stack: StackHolder; depth: number };
  /** For a call that `--update` may rewrite: the digest of its source, a space, and its index among the calls there. */
  stamp?: string | undefined;
}

export interface RecorderSlot {
  /** Set after the last argument of a call is evaluated, and taken by the callee before any other code can run. */
  site: CallSite | undefined;
  /** Whether some reporter wants to hear of the assertions that hold. */
  verbose: boolean;
}

export const slot: RecorderSlot = /* @__PURE__ */ shared('slot', () => ({ site: undefined, verbose: false }));

export function takeSite(): CallSite | undefined {
  const { site } = slot;
  slot.site = undefined;
  return site;
}
