import { transformSync } from 'esbuild';
import { check, testCase } from 'inline-doctest';
import { parseSource } from '../../../src/syntax/parse.ts';

/** Texts whose reading turns on one token, or on the language. Each is tried in every language. */
const DOUBTFUL = [
  'f = <T,>(a) => a',
  'f = <const T,>(a) => a',
  'f = <T extends U>(a) => a',
  'f = <const T extends U>(a) => a',
  'f = <T = U,>(a) => a',
  'f = <T extends>a</T>',
  'f = <T extends="a">b</T>',
  'f = <T extends/>',
  'f = <T>a',
  'f = <>a</>',
  'f = <a.b c-d:e="\'" {...f}>{/* } */}</a.b>',
  'f = <a b=<c/> />',
  'f = <a>',
  'f = <A<T> b />',
  'f = [, a, , ]',
  'f(a, , b)',
  'f(a, )',
  'a = b / c / d; if (a) /[/]/.test(b)',
  'a = `${`${b}`}`',
  'a = `${b`',
  'let a: T',
  'a ? (b): c => d : e',
  'async (a) => await a; async\nfunction b() {}',
  'for (async of => 1;;);',
  'class A { get; set; static; async *#a() {} static {} }',
  'a = { get, set: 1, async *[b]() {}, ...c }',
  'a b',
  'a\nb',
];

testCase('the parser takes a doubtful text in just the languages in which esbuild does', () => {
  const esbuildTakes = (source, loader) => {
    try {
      return !!transformSync(source, { loader, logLevel: 'silent' });
    } catch {
      return false;
    }
  };
  for (const source of DOUBTFUL) {
    const languages = ['jsx', 'ts', 'tsx'];
    const ours = languages.filter((language) => !('reason' in parseSource(source, `a.${language}`, false)));
    check.eq(
      ours,
      languages.filter((language) => esbuildTakes(source, language)),
      source,
    );
  }
});

testCase('the extension says the language, also before a query, and without one each is tried', () => {
  const parses = (source, file) => !('reason' in parseSource(source, file, false));
  check.false(parses('let a: T', 'a.MJS?raw'));
  check(parses('let a: T', 'a.vue?lang.ts'));
  for (const source of ['<T>a', 'let a: T = <b/>']) check(parses(source, 'a.vue'));
  check(parseSource('<b/>; a b', 'a.vue', false).offset === 8);
});

testCase('the top level goes on after a function, so that an await there counts and a new.target is refused', () => {
  const awaits = (source) => parseSource(source, 'a.ts', false).awaits;
  for (const holder of [
    'async function f() { # }',
    'f = async function* () { # };',
    'f = async () => { # };',
    'f = { async m() { # } };',
    'class A { async m() { # } n = async () => { # }; }',
    'async function f(): void;',
  ]) {
    check.false(awaits(holder.replaceAll('#', 'await a;')), holder);
    for (const waiting of ['await a;', 'for await (a of b);', 'await using a = b;'])
      check(awaits(`${holder.replaceAll('#', '')} ${waiting}`), `${holder} ${waiting}`);
    check(parseSource(`${holder.replaceAll('#', '')} new.target;`, 'a.ts', false).moduleFault, holder);
  }
});
