// Which dependencies go through Vite's plugins and the module runner. The others are left to Node, as in Vitest.

import { readSourceText } from '../../host/files.ts';
import { withForwardSlashes } from '../../host/node.ts';
import { declaredFormat } from '../../load/project/packages.ts';
import { parseSource } from '../../syntax/parse.ts';
import type { VitePackageRule } from './protocol.ts';

export function fitsPackageRule(file: string, rules: VitePackageRule[]): boolean {
  const path = withForwardSlashes(file);
  return rules.some((rule) => {
    if (typeof rule !== 'string') return rule === true || path.search(rule) >= 0;
    if (!rule.includes('*')) return path.includes(`/node_modules/${rule}`);
    return new RegExp(`/node_modules/${rule.replace(/[^\w/*]/g, '\\$&').replace(/\*+/g, '.+')}`).test(path);
  });
}

/**
 * Whether the file is a build for bundlers: it has `import` in a package that Node takes for CommonJS. Such a file may
 * also leave out extensions.
 */
export function isForBundlers(file: string): boolean {
  if (!file.endsWith('.js') || declaredFormat(file)) return false;
  const source = readSourceText(file);
  const p = /(?:^|[;}])\s*(?:import|export)\s*[\s{*"']/m.test(source) && parseSource(source, file, false);
  return !!p && !('reason' in p) && p.statements.length > 0;
}
