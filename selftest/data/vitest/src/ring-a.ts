import { b } from './ring-b';

export const a = () => `a ${b()}`;
export const base = 'base';
