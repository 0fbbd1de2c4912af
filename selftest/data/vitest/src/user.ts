import maths, { add, LIMIT } from './maths';
import { hostname } from 'node:os';

export const sum = () => add(1, 2);
export const limit = () => LIMIT;
export const name = () => maths.name;
export const host = () => hostname();
