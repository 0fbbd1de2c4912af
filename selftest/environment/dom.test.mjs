// --environment, with React and Testing Library.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { codeBlocks } from '../docs/markdown.mjs';
import { REACT_PACKAGES, withPackages } from '../support/packages.mjs';
import { project, root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { traced, tracedProject } from '../support/traced.mjs';
import { PLAIN_DOM, REACT } from './scenarios.mjs';

for (const [dom, runtime] of [
  ['jsdom', 'node22'],
  ['happy-dom', 'node'],
  ['jsdom', 'node24'],
  ['jsdom', 'node26'],
  ['happy-dom', 'bun'],
  ['happy-dom', 'deno'],
]) {
  test(`${dom} on ${runtime}: only the cases that should fail do`, needs(dom, runtime, ...REACT_PACKAGES), () => {
    const files = { 'dom.test.js': PLAIN_DOM, 'react.test.jsx': REACT };
    const run = withPackages(tracedProject(files), dom, ...REACT_PACKAGES);
    const { names, failed, output, code, stats } = run([`--environment=${dom}`], { runtime });
    assert.equal(names.length, `${PLAIN_DOM}${REACT}`.match(/^ *testCase\(/gm).length, output);
    const meantToFail = names.filter((name) => name.startsWith('fails'));
    assert.deepEqual(failed, meantToFail, output);
    assert.match(output, /dom\.test\.js:8: ERROR.*uncaught in the DOM: RangeError: the handler crashed/);
    assert.match(output, /To run this again: .*--environment=/);
    assert.doesNotMatch(output, /not wrapped in act|not configured/);
    assert.deepEqual([code, stats.errors, stats.warnings], [1, [], []]);
  });
}

const SET_UP = traced(`import { render } from '@testing-library/react'; import { createElement } from 'react';
  document.body.append(document.createElement('nav'));
  beforeEach(() => { render(createElement('h1', null, 'title')); });
  afterEach(() => note('after: ' + document.body.textContent));`);

const usingSetUp = (name) =>
  traced(`import { screen } from '@testing-library/react';
  document.body.append(document.createElement('aside'));
  testCase('${name}', () => {
    screen.getByRole('heading');
    note(Array.from(document.body.children, (element) => element.localName).join());
  });`);

for (const [dom, ...options] of [
  ['jsdom', '--fresh'],
  ['happy-dom', '--fresh', '--order-by=name'],
  ['happy-dom', '--fresh', '--jobs=2'],
  ['happy-dom', '--isolate'],
]) {
  test(`${dom} ${options.join(' ')}: each file has a page of its own`, needs(dom, 'node22', ...REACT_PACKAGES), () => {
    const files = Object.fromEntries([...'abc'].map((name) => [`${name}.test.js`, usingSetUp(name)]));
    const run = withPackages(tracedProject({ ...files, 'setup.js': SET_UP }), dom, ...REACT_PACKAGES);
    const args = [`--environment=${dom}`, '--setup=setup.js', ...options];
    const { code, notes, output } = run(args, { runtime: 'node22' });
    assert.equal(code, 0, output);
    assert.deepEqual(notes.sort(), [...Array(3).fill('after: title'), ...Array(3).fill('nav,aside,div')]);
  });
}

for (const dom of ['jsdom', 'happy-dom']) {
  test(`${dom} --fresh: what a file has set on the window is put back`, needs(dom, 'node22'), () => {
    const source = (change) =>
      traced(
        `testCase('t', () => { note([innerWidth, innerHeight, name, typeof onresize]); ${change}; note(innerWidth); });`,
      );
    const resize = 'globalThis.happyDOM ? happyDOM.setViewport({ width: 500, height: 1 }) : (innerWidth = 500)';
    const changes = [
      "window.innerWidth = 375; window.name = 'a'; window.onresize = () => {}",
      resize,
      'innerWidth = 9',
    ];
    const files = Object.fromEntries(changes.map((change, index) => [`${index}.test.js`, source(change)]));
    const run = withPackages(tracedProject(files), dom);
    const { notes, output } = run([`--environment=${dom}`, '--fresh'], { runtime: 'node22' });
    assert.match(notes[0], /^1024,768,,/);
    assert.deepEqual(notes, [notes[0], '375', notes[0], '500', notes[0], '9'], output);
  });
}

test('a DOM that is missing, or does not load, stops the run', () => {
  const made = project({ 'a.test.js': traced("testCase('a', () => check(typeof document === 'undefined'));") });
  assert.equal(made.doctest(['--environment=node']).code, 0);
  for (const args of [['--environment=jsdom'], ['--environment=happy-dom', '--jobs=2']]) {
    const { code, stderr } = made.doctest(args);
    assert.match(stderr, /needs the package (jsdom|happy-dom), .*npm install --save-dev \1\n$/);
    assert.equal(code, 2);
  }
  made.write({ 'node_modules/jsdom/package.json': '{}', 'node_modules/jsdom/index.js': 'throw new Error("too old")' });
  for (const more of [[], ['--jobs=2']]) {
    const { code, output } = made.doctest(['--environment=jsdom', ...more]);
    assert.match(output, /jsdom did not load.*too old.*\| 1 failed/s);
    assert.equal(code, 1);
  }
});

test('the blocks of the docs that need these packages pass', needs('happy-dom', ...REACT_PACKAGES), () => {
  const blocks = ['components.md', 'doubles.md'].flatMap((page) =>
    codeBlocks(readFileSync(join(root, 'docs', page), 'utf8')),
  );
  const files = blocks.filter(({ marks }) => marks.includes('skip')).map(({ code }, at) => [`${at}.tsx`, code]);
  const run = withPackages(tracedProject(Object.fromEntries(files)), 'happy-dom', ...REACT_PACKAGES);
  const { code, names, output } = run(['--environment=happy-dom', '--strict']);
  assert.deepEqual([code, names.length], [0, 3], output);
});
