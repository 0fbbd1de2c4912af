import { rollupPlugin } from 'inline-doctest';

export default {
  build: { lib: { entry: 'src/main.js', formats: ['es'], fileName: 'main' } },
  plugins: [rollupPlugin({ disable: true })],
};
