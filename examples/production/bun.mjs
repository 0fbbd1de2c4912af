import { esbuildPlugin } from 'inline-doctest';

await Bun.build({
  entrypoints: ['src/main.js'],
  outdir: 'dist',
  minify: true,
  plugins: [esbuildPlugin({ disable: true })],
});
