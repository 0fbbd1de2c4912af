// Next.js, configured as the docs say, with each of its bundlers.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { test } from 'node:test';
import { codeBlocks } from '../docs/markdown.mjs';
import { assertNoTestsUnder, CART, devOnlyPackage, filesUnder, project, succeeded } from '../shipping/support.mjs';
import { root, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const blocks = codeBlocks(readFileSync(join(root, 'docs/production.md'), 'utf8'));

const APPLICATION = {
  ...devOnlyPackage('node_modules/dev-only'),
  'recipe.mjs': blocks.find(({ code }) => code.includes('turbopack')).code,
  // Turbopack follows no link that leaves its root, and the tools are linked.
  'next.config.mjs': `import recipe from './recipe.mjs';
    export default {
      ...recipe,
      turbopack: { ...recipe.turbopack, root: ${JSON.stringify(parse(root).root)} },
      productionBrowserSourceMaps: true,
      typescript: { ignoreBuildErrors: true },
    };`,
  'lib/cart.ts': CART,
  'lib/kit.ts': "export * from 'inline-doctest';",
  'app/layout.tsx': 'export default ({ children }) => <html><body>{children}</body></html>;',
  'app/page.tsx': `import { check, testCase } from 'inline-doctest';
    import { total } from '../lib/cart';
    import { Counter } from './counter';
    testCase('SECRET server', () => { check(<Page /> !== null); });
    export default function Page() { return <main>{total([{ price: 2 }])}<Counter /></main>; }`,
  'app/counter.tsx': `'use client';
    import { useState } from 'react';
    import { total } from '../lib/cart';
    import { check, testCase } from '../lib/kit';
    testCase('SECRET client', () => { check(<Counter /> !== null); });
    export function Counter() { const [price] = useState(3); return <b>{total([{ price }])}</b>; }`,
};

for (const bundler of ['turbopack', 'webpack']) {
  test(`Next.js with ${bundler}: neither the browser nor the server gets a test`, needs('next', 'node24'), () => {
    const made = project(APPLICATION, ['next', 'react', 'react-dom', 'typescript', '@types/react', '@types/node']);
    const options = { runtime: 'node24', env: { NEXT_TELEMETRY_DISABLED: '1' }, timeout: 300_000 };
    succeeded(made.run([join(tools, '.bin/next'), 'build', `--${bundler}`], options));
    assert.match(made.read('.next/server/app/index.html'), /<main>2<b>3<\/b><\/main>/);
    for (const side of ['static', 'server'])
      assertNoTestsUnder(join(made.dir, '.next', side), /SECRET|doctest\.shared/);
    const maps = Object.entries(filesUnder(join(made.dir, '.next/static'))).filter(([name]) => name.endsWith('.map'));
    assert.ok(maps.some(([, text]) => text.includes('a negative price')));
  });
}
