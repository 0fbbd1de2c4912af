export * from './maths';
