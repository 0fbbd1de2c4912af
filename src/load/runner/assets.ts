// Imitates what a bundler would give a module for stylesheets, images and Vite's `import.meta.env`.

import { hostPath, hostProcess, withForwardSlashes } from '../../host/node.ts';
import { loaderState } from '../state.ts';

/** Also matches the style of a component, whose id in Vite ends as in `&lang.css`. */
export const STYLESHEET_FILE = /(\.module)?\.(?:css|less|s[ac]ss|styl|stylus|pcss|postcss)$/;
const MEDIA_FILE =
  /\.(?:a?png|jpe?g|gif|svg|ico|webp|avif|bmp|woff2?|eot|[ot]tf|mp[34]|m4a|mov|webm|ogg|opus|wav|flac|aac|vtt|pdf)$/i;

export function isAsset(file: string): boolean {
  return STYLESHEET_FILE.test(file) || MEDIA_FILE.test(file);
}

/** What a stylesheet, an image, a font or a media file exports. */
export function assetValue(file: string): unknown {
  const stylesheet = STYLESHEET_FILE.exec(file);
  if (!stylesheet) return `/${withForwardSlashes(hostPath().relative(loaderState().cwd, file))}`;
  return stylesheet[1]
    ? new Proxy({}, { get: (_, name) => (typeof name === 'string' && name !== '__esModule' ? name : undefined) })
    : '';
}

/** All modules get the same object, so that a test can change what the module under test reads. */
export function viteEnvironment(): object {
  const state = loaderState();
  state.environment ??= { BASE_URL: '/', ...hostProcess!.env, MODE: 'test', DEV: true, PROD: false };
  return state.environment;
}
