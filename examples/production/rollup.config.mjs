import { rollupPlugin } from 'inline-doctest';

export default {
  input: 'src/main.js',
  output: { dir: 'dist' },
  plugins: [rollupPlugin({ disable: true })],
};
