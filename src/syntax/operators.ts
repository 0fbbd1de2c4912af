// How tightly the binary operators bind.

export const AND_LEVEL = 2;
const EQUALITY_LEVEL = 4;
export const RELATIONAL_LEVEL = 5;

/**
 * Gives 0 for a token that is no binary operator. Only the order against comparisons and logical operators matters
 * here, so arithmetic shares one level.
 */
export function precedenceOf(token: string): number {
  switch (token) {
    case '===':
    case '!==':
    case '==':
    case '!=':
      return EQUALITY_LEVEL;
    case '??':
    case '||':
      return 1;
    case '&&':
      return AND_LEVEL;
    case '|':
    case '^':
    case '&':
      return 3;
    case '<':
    case '<=':
    case '>':
    case '>=':
    case 'instanceof':
    case 'in':
      return RELATIONAL_LEVEL;
    default:
      return /^(?:[-+/%]|\*\*?|<<|>>>?)$/.test(token) ? 6 : 0;
  }
}

export function isComparisonOperator(token: string): boolean {
  const level = precedenceOf(token);
  return level === EQUALITY_LEVEL || level === RELATIONAL_LEVEL;
}
