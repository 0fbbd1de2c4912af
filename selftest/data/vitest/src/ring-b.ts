import { base } from './ring-a';

export const b = () => 'real';
export const viaRing = () => base;
