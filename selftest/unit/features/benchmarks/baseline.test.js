import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, contains, testCase } from 'inline-doctest';
import { readBaseline, saveBaseline } from '../../../../src/features/benchmarks/baseline.ts';
import { folderWith } from '../../folder.js';

const VERSION_1 = readFileSync(new URL('../../../benchmark/baseline-v1.json', import.meta.url), 'utf8');

function edited(change) {
  const data = JSON.parse(VERSION_1);
  change(data);
  return JSON.stringify(data);
}

const withEntry = (fields) => edited(({ executions }) => Object.assign(executions[1], fields));

testCase('each kind of damage is named, and such a file is neither read nor written', () => {
  for (const [text, cause] of [
    [VERSION_1.slice(0, 300), 'not valid JSON'],
    ['null', 'no baseline'],
    ['{ "name": "a package.json" }', 'no baseline'],
    [edited((data) => Object.assign(data, { version: 2 })), 'format version 2, and this release knows only 1'],
    [edited((data) => Object.assign(data, { version: '1' })), '"version" is missing or wrong'],
    [edited((data) => Object.assign(data, { executions: {} })), '"executions" is not a list'],
    [withEntry({ median: null }), '"median" of execution 2'],
    [withEntry({ median: 0 }), '"median" of execution 2'],
    [withEntry({ size: '1' }), '"size" of execution 2'],
    [edited(({ executions }) => executions.unshift(null)), '"file" of execution 1'],
    [edited(({ executions }) => executions.push(executions[0])), 'execution 5 repeats'],
  ]) {
    const folder = folderWith({ 'base.json': text });
    const file = join(folder, 'base.json');
    check.throwsWith(() => readBaseline(file), contains(cause));
    check.throwsWith(() => saveBaseline(file, folder, JSON.parse(VERSION_1).executions), contains(cause));
    check(readFileSync(file, 'utf8') === text);
  }
});
