// A coverage run spares the user's pages, and says that c8's own settings do not count.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const SOURCE = `import { check, testCase } from 'inline-doctest';
export const one = () => 1;
testCase('one', () => { check(one() === 1); });`;
const withC8 = (files) => withPackages(project({ 'a.js': SOURCE, ...files }), 'c8');

test('an HTML report replaces an earlier one, and no other page', needs('c8'), () => {
  const { dir, doctest } = withC8({ 'site/index.html': 'mine' });
  const html = (name, folder) => doctest(['--coverage', `--coverage-reporters=${name}`, `--coverage-dir=${folder}`]);
  const refused = html('html', 'site');
  assert.deepEqual([refused.code, readFileSync(join(dir, 'site/index.html'), 'utf8')], [2, 'mine']);
  assert.match(refused.output, /would replace site\/index\.html/);
  for (const name of ['html', 'html', 'html-spa', 'html-spa']) assert.equal(html(name, 'out').code, 0, name);
});

test('a .c8rc.json gets a note, unless a threshold is given', needs('c8'), () => {
  const { doctest } = withC8({ '.c8rc.json': '{ "check-coverage": true, "lines": 100 }' });
  assert.match(doctest(['--coverage']).output, /NOTE: \.c8rc\.json is not read/);
  assert.doesNotMatch(doctest(['--coverage', '--coverage-lines=1']).output, /c8rc/);
});

test('--quiet prints neither table, and still writes the files', needs('c8'), () => {
  const { dir, doctest } = withC8();
  const { code, output } = doctest(['--coverage', '--coverage-reporters=text,text-summary,lcovonly', '--quiet']);
  assert.deepEqual([code, output], [0, '']);
  assert.match(readFileSync(join(dir, 'coverage/lcov.info'), 'utf8'), /^SF:a\.js$/m);
});
