// Makes a small git repository in which one release broke a test and a later one got slower, to try --revisions on:
//   node examples/revisions/history.mjs ../slug
//   cd ../slug
//   npx doctest --revisions=tags,workingtree
//   npx doctest --revisions=tags --bench
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const [folder] = process.argv.slice(2);
if (!folder || existsSync(folder)) {
  console.error('usage: node history.mjs <a folder that does not exist yet>');
  process.exit(2);
}

const source = (body) => `import { benchmark, check, testCase } from 'inline-doctest';

export function slug(title) {
  ${body}
}

testCase('joins words', () => check(slug('Hello World') === 'hello-world'));
testCase('drops punctuation', () => check(slug('Ready, set') === 'ready-set'));

benchmark('slug', { setup: () => 'Ready, set, go: '.repeat(50), time: 100 }, slug);
`;

const releases = {
  'v1.0': "return title.toLowerCase().replace(/\\W+/g, '-');",
  'v1.1': "return title.toLowerCase().replace(/ +/g, '-');",
  'v1.2': "return [...title].reduce((done, next) => (done + next).toLowerCase().replace(/\\W+/g, '-'), '');",
};

const author = ['-c', 'user.name=Example', '-c', 'user.email=example@example.invalid'];
const git = (...args) => execFileSync('git', [...author, ...args], { cwd: folder, stdio: 'pipe' });

// Installs this checkout of inline-doctest, as `npm link` would.
mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
symlinkSync(join(import.meta.dirname, '../..'), join(folder, 'node_modules/inline-doctest'), 'junction');
symlinkSync('../inline-doctest/dist/doctest.mjs', join(folder, 'node_modules/.bin/doctest'));

writeFileSync(join(folder, 'package.json'), '{ "type": "module" }\n');
writeFileSync(join(folder, '.gitignore'), 'node_modules\n');
git('init');
for (const [tag, body] of Object.entries(releases)) {
  writeFileSync(join(folder, 'slug.js'), source(body));
  git('add', '.');
  git('commit', '--message', `Release ${tag}`);
  git('tag', tag);
}
