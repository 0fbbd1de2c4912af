import { check, contains, requires, satisfies, testCase } from 'inline-doctest';
import { helpText } from '../../../src/options/help.ts';
import { addFilterValue, applyArguments, clearFilterValues, setOptionValue } from '../../../src/options/parse.ts';
import { suggestOption } from '../../../src/options/suggest.ts';
import { defaultOptions, optionField, optionRows } from '../../../src/options/table.ts';
import '../extensions.ts';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { seeded } from '../../support/random.mjs';

const root = join(import.meta.dirname, '../../..');

function parse(argv, settings) {
  const options = defaultOptions();
  return { options, ...applyArguments(options, argv, settings) };
}

const SAMPLES = {
  bool: ['off', false],
  filters: ['a*,b', ['a*', 'b']],
  list: ['a,b', ['a', 'b']],
  int: ['7', 7],
  count: ['7', 7],
  ms: ['7', 7],
  percent: ['2.5%', 2.5],
  'i/n': ['2/3', { index: 2, count: 3 }],
  path: ['a,b=c', 'a,b=c'],
  command: ['npm ci', 'npm ci'],
  revision: ['main', 'main'],
};
const sampleOf = (kind) => SAMPLES[kind] ?? [kind.split('|')[1], kind.split('|')[1]];
const formsOf = ([name, shortNames]) => [
  `--${name}`,
  ...shortNames.split(' ').flatMap((short) => (short ? `-${short}` : [])),
];

testCase('the short forms are those of the original, and -u', () => {
  const original = `? help, h help, v version, c count, ltc list-test-cases, lts list-test-suites, lr list-reporters,
    tc test-case, tce test-case-exclude, sf source-file, sfe source-file-exclude, ts test-suite, tse test-suite-exclude,
    sc subcase, sce subcase-exclude, r reporters, o out, ob order-by, rs rand-seed, f first, l last, aa abort-after,
    scfl subcase-filter-levels, s success, cs case-sensitive, e exit, d duration, nt no-throw, ne no-exitcode, nr no-run,
    nv no-version, nc no-colors, fc force-colors, nb no-breaks, ns no-skip, gfl gnu-file-line, npf no-path-filenames,
    nln no-line-numbers, m minimal, q quiet, ni no-intro, sfp strip-file-prefixes, u update`;
  const ours = optionRows().flatMap((row) =>
    formsOf(row)
      .slice(1)
      .map((short) => `${short.slice(1)} ${row[0]}`),
  );
  check.eq(ours.sort(), original.split(/,\s+/).sort());
});

testCase('every form of every option sets its own field and no other', () => {
  for (const row of optionRows()) {
    const [text, value] = sampleOf(row[2]);
    const field = optionField(row[0]);
    for (const form of formsOf(row).flatMap((plain) => [plain, plain.replace(/^-+/, '--dt-')])) {
      const expected = { options: { ...defaultOptions(), [field]: value }, rest: [], unknown: [] };
      check.eq(parse([`${form}=${text}`]), expected, form);
      if (row[2] === 'bool') check(parse([form]).options[field] === true, form);
      else if (row[2] === 'revision') check.eq(parse([form, text]).rest, [text]);
      else check.eq(parse([form, text]), expected, form);
    }
  }
});

testCase(
  'after a space, an option takes neither another option nor a source file to overwrite, and a flag nothing',
  () => {
    for (const argv of [['--test-case'], ['--test-case', '-s'], ['-tc', '--', 'a'], ['-o', 'cart.test.ts']]) {
      check.throwsEq(
        () => parse(argv),
        contains({
          name: 'UsageError',
          message: satisfies((text) => new RegExp(`^${argv[0]} needs a value`).test(text)),
        }),
      );
    }
    const { options, rest } = parse(['-s', 'no', '-tc', 'a=b', 'src', '--out', '-', '-sfp', 'C:\\a\\,D:\\b\\']);
    check.eq([options.success, options.testCase, options.out, rest], [true, ['a=b'], '-', ['no', 'src']]);
    check.eq(options.stripFilePrefixes, ['C:\\a\\', 'D:\\b\\']);
  },
);

testCase('the defaults have exactly the fields that the type declares', () => {
  const source = readFileSync(join(root, 'src/options/table.ts'), 'utf8');
  const declared = /interface Options \{(.*?)\n\}/s.exec(source)[1].match(/(?<=^ {2})\w+(?=:)/gm);
  check.eq(Object.keys(defaultOptions()).sort(), declared.sort());
  const { timeout, randSeed, jobs, benchThreshold, ranks, gnuFileLine } = defaultOptions();
  check.eq([timeout, randSeed, jobs, benchThreshold, ranks, gnuFileLine], [undefined, undefined, 1, 10, 0, true]);
});

testCase('the help and the manual list every option, and the manual no other', () => {
  const help = helpText(defaultOptions()).split('\n');
  const manual = readFileSync(join(root, 'docs/command-line.md'), 'utf8');
  const tableRows = manual.split('\n').filter((line) => line.startsWith('| `--'));
  check.eq(
    tableRows.map((line) =>
      line
        .split(/(?<= )\|/)
        .slice(0, 2)
        .join(' ')
        .match(/(?<=`)-[\w?-]+/g),
    ),
    optionRows().map(formsOf),
  );
  for (const forms of optionRows().map(formsOf)) {
    check(
      help.some((line) => forms.every((form) => line.split(/[ =[]/).includes(form))),
      forms[0],
    );
  }
});

testCase('a bad value is a usage error that names the option and the value', () => {
  const bad = `--success=maybe --first=-1 --last=1.5 --abort-after=2x --rand-seed=4294967296 --timeout=2147483648
    --timeout=5s --jobs=0 --shard=0/2 --shard=3/2 --shard=2 --order-by=size --bench-format=xml --bench-threshold=-1
    --test-case= --subcase=,, --out= --first= --reporters=`;
  for (const argument of bad.split(/\s+/)) {
    const [name, value] = argument.split('=');
    check.throwsEq(
      () => parse([argument]),
      contains({
        name: 'UsageError',
        message: satisfies((text) => new RegExp(`^${name} takes .*, not "${value}"$`).test(text)),
      }),
    );
  }
});

testCase('lists add up, and of other values the last wins', () => {
  const { options } = parse(['-tc=a', '-tc=b,,c', '-f=1', '-f=2', '-s', '-s=NO']);
  check.eq([options.testCase, options.first, options.success], [['a', 'b', 'c'], 2, false]);
});

testCase('a backslash escapes a comma, and in filters itself', () => {
  check.eq(parse(['-tc=a\\,b,c\\\\,d\\e,f\\']).options.testCase, ['a,b', 'c\\', 'd\\e', 'f\\']);
  const paths = String.raw`xml:\\server\share\a\,b.xml,junit:C:\out\j.xml`;
  check.eq(parse([`-r=${paths}`]).options.reporters, [
    String.raw`xml:\\server\share\a,b.xml`,
    String.raw`junit:C:\out\j.xml`,
  ]);
});

testCase('what is not ours comes back in order, and -- ends the options', () => {
  const { options, rest, unknown } = parse(['src', '--mine=1', '-s', '-', '--constructor', '--', '-q', '--first']);
  check.eq(rest, ['src', '--mine=1', '-', '--constructor', '--', '-q', '--first']);
  check.eq(unknown, ['--mine=1', '--constructor']);
  check.eq(options, { ...defaultOptions(), success: true });
});

testCase('a program may choose the prefix, and keep the plain names for itself', () => {
  for (const prefix of ['t-', '--t-']) {
    const { options, rest } = parse(['--t-s', '--dt-q', '-o', '--t-first=3'], { prefix, noUnprefixed: true });
    check.eq([options.success, options.quiet, options.first, rest], [true, false, 3, ['--dt-q', '-o']]);
    check(/-t-tc +--t-test-case=/.test(helpText(options)));
  }
});

testCase('a program sets, adds and clears', () => {
  const { options } = parse(['-tc=a', '-r=xml']);
  setOptionValue(options, 'abort-after', 3);
  setOptionValue(options, 'noSkip', true);
  setOptionValue(options, 'reporters', 'tap');
  setOptionValue(options, 'no-such-option', 1);
  addFilterValue(options, 'test-case', 'b,c');
  addFilterValue(options, 'tc', ['d,e']);
  const expected = { ...defaultOptions(), abortAfter: 3, noSkip: true, reporters: ['tap'] };
  check.eq(options, { ...expected, testCase: ['a', 'b', 'c', 'd,e'] });
  clearFilterValues(options);
  check.eq(options, expected);
  check.throwsEq(() => setOptionValue(options, 'first', Number.NaN), contains({ name: 'UsageError' }));
  check.throwsEq(() => setOptionValue(options, 'out', undefined), contains({ name: 'UsageError' }));
});

testCase('slips and the options of other runners get a suggestion', () => {
  const expected = {
    '--test-cases=x': '--test-case=<filters>',
    '--reporter=xml': '--reporters=<list>',
    '--dt-sucess': '--success',
    '--passWithNoTests': '--pass-with-no-tests',
    '--no-color': '--no-colors',
    '-t': '--test-case=<filters>',
    '--bail': '--abort-after=<int>',
    '--changedSince=main': '--changed=<revision>',
    '--projects': '--project=<list>',
    '--workspace': undefined,
    '--constructor': undefined,
    '-x': undefined,
  };
  for (const [typed, meant] of Object.entries(expected)) check(suggestOption(typed) === meant, typed);
});

testCase('mutated command lines parse to sound options or fail as usage errors', () => {
  const random = seeded(5);
  const noise = [
    '\\',
    ',',
    '=',
    '-',
    '--',
    '/',
    '*',
    '\0',
    '\n',
    '\ud800',
    '😀',
    '9'.repeat(400),
    '__proto__',
    '.',
    ' ',
  ];
  const mutate = (word) => {
    const at = random.int(word.length + 1);
    return word.slice(0, at) + (random.chance(0.7) ? random.pick(noise) : '') + word.slice(at + random.int(3));
  };
  const isWhole = (value) => Number.isSafeInteger(value) && value >= 0;
  const isList = (value) => value.every((item) => typeof item === 'string' && item !== '');
  const sound = {
    bool: (value) => typeof value === 'boolean',
    filters: isList,
    list: isList,
    int: isWhole,
    ms: isWhole,
    count: (value) => isWhole(value) && value > 0,
    percent: (value) => Number.isFinite(value) && value >= 0,
    'i/n': ({ index, count }) => isWhole(index) && index >= 1 && index <= count,
    path: (value) => value.length > 0,
    command: (value) => value.length > 0,
    revision: (value) => value.length > 0,
  };
  const outcomes = { parsed: 0, refused: 0 };
  const defaults = defaultOptions();
  const fields = optionRows().map(([name, , kind]) => [optionField(name), kind]);
  for (let round = 0; round < 4000; round++) {
    const argv = Array.from({ length: 1 + random.int(4) }, () => {
      const row = random.pick(optionRows());
      const word = `${random.pick(formsOf(row))}=${sampleOf(row[2])[0]}`;
      return random.chance(0.5) ? mutate(random.chance(0.3) ? mutate(word) : word) : word;
    });
    const label = JSON.stringify(argv);
    let result;
    try {
      result = parse(argv);
    } catch (error) {
      requires(error.name === 'UsageError', label);
      outcomes.refused++;
      continue;
    }
    outcomes.parsed++;
    requires.eq({ ...defaults, ...JSON.parse(JSON.stringify(result.options)) }, result.options, label);
    for (const [field, kind] of fields) {
      const value = result.options[field];
      if (value !== undefined) requires(sound[kind]?.(value) ?? kind.split('|').includes(value), label);
    }
    for (const argument of result.unknown)
      requires(/^--[a-z-]+(=<.+>)?$/.test(suggestOption(argument) ?? '--none'), label);
  }
  check(outcomes.parsed > 1000 && outcomes.refused > 300, JSON.stringify(outcomes));
});
