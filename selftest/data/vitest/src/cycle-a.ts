export { early } from './cycle-b';
export const late = 1;
