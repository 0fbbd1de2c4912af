// Stand-ins for what a bundler gives a module: stylesheets, images and Vite's environment.

import { hostFs, hostPath, withForwardSlashes } from '../host/node.ts';

const STYLESHEET_FILE = /(\.module)?\.(?:css|less|s[ac]ss|styl|stylus|pcss|postcss)$/;
const MEDIA_FILE =
  /\.(?:a?png|jpe?g|gif|svg|ico|webp|avif|bmp|woff2?|eot|[ot]tf|mp[34]|m4a|mov|webm|ogg|opus|wav|flac|aac|vtt|pdf)$/i;
const CLASS_NAMES =
  "new Proxy({}, { get: (_, name) => typeof name === 'string' && name !== '__esModule' ? name : undefined })";

/** A module for a stylesheet, an image, a font or a media file. `start` is the way to export its value. */
export function assetAsModule(file: string, cwd: string, start: string): string | undefined {
  const stylesheet = STYLESHEET_FILE.exec(file);
  if (!stylesheet && !MEDIA_FILE.test(file)) return undefined;
  // Deno resolves a file that is not there.
  hostFs().realpathSync(file);
  if (stylesheet) return start + (stylesheet[1] ? CLASS_NAMES : "''");
  return start + JSON.stringify(`/${withForwardSlashes(hostPath().relative(cwd, file))}`);
}

/** All modules get the same object, so that a test can change what the module under test reads. */
export function withViteEnvironment(code: string): string {
  const values = "{ BASE_URL: '/', ...globalThis.process.env, MODE: 'test', DEV: true, PROD: false }";
  // In two pieces, or a bundler might replace it here.
  return `import.${'meta'}.env ??= globalThis[globalThis.Symbol.for('doctest.env')] ??= ${values}; ${code.replace(/^#!/, '//')}`;
}
