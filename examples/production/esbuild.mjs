import { build } from 'esbuild';
import { esbuildPlugin } from 'inline-doctest';

await build({
  entryPoints: ['src/main.js'],
  outdir: 'dist',
  bundle: true,
  format: 'esm',
  minify: true,
  plugins: [esbuildPlugin({ disable: true })],
});
