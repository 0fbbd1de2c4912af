// Which file this module is in, and whether it has that file to itself.

import { hostFs, hostProcess } from './node.ts';
import { captureCaller, parseStack, stackText } from './stack.ts';

let ownFilePath: string | undefined;
let ownFileIsWhole: boolean | undefined;

/** From a stack frame: `import.meta` would not compile to CommonJS, and some bundlers freeze it at build time. */
export function ownFile(): string {
  ownFilePath ??= parseStack(stackText(captureCaller(captureCaller)))[0]?.file ?? '';
  return ownFilePath;
}

/** False in a bundle, which never both begins and ends with the lines that the build puts around this module. */
export function isStandalone(): boolean {
  if (ownFileIsWhole === undefined) {
    const text = hostProcess && hostFs().existsSync(ownFile()) ? hostFs().readFileSync(ownFile(), 'latin1') : '';
    ownFileIsWhole =
      /^\/\/ inline-doctest \d/m.test(text.slice(0, 200).replace('\xef\xbb\xbf', '')) &&
      /\n\/\/ end of inline-doctest\s*(\/\/# .*\s*)?$/.test(text.slice(text.lastIndexOf('\n// end of inline-doctest')));
  }
  return ownFileIsWhole;
}
