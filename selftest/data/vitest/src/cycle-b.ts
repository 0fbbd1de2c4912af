import { late } from './cycle-a';
export const early = [late];
