// Picks by their text the imports that may lead to this module, for it would take too long to parse a whole project.
//
// A hint only says where to look, and the parser decides. So it may name too much, as an import in a comment.

import { type ModuleInspector, mentionsDoctestImport } from './specifiers.ts';

const SPECIFIER_HINT = /\b(?:from|(?:require|import)\s*\()\s*['"`]([^'"`\n]+)/g;
/** Looks back from a specifier to the keyword that begins its statement. */
const CLAUSE_HINT = /(?<=\b(import|exports?|const|let|var)\b([^;'"]*?))/y;
/** Where a `require` may be exported with no keyword near: in a list, or as the argument of a compiler's helper. */
const OPERAND_HINT = /(?<=[(,:.]\s*)/y;
const EXPORT_LIST_HINT = /\bexport\s*\{([^}]*)|\bexport(?:s\s*=|\s*=|\s+default)\s*\{([\s\S]*?)(?:\n\}|\};|$)/g;
/** A name that an export, a variable of the top level or a compiler's getter is set to. */
const EXPORTED_NAME_HINT =
  /(?:\bexport\s+default|(?:\bexport|(?<!\w|^[ \t]+)(?:const|let|var)\b)[^=;(]{0,400}=|(?:: function|\bget \w+) ?\(\) ?\{\s*return|: \(\) =>|\bObject\.keys\((?=_))\s*([\w$]+)(?:\.[\w$]+)*(?=[ \t]*(?:[;,)}\r\n/]|(?:as|satisfies)\b|$))/gm;
/** A statement such as `it('name', () => …` or `it('name', body)`, whatever the callee is called. */
const DECLARATION_HINT =
  /\((?=\s*(?:['"`].{0,300}?['"`],\s*(?:\{|[\w$]+\))|(?:['"`].{0,300}?|[\w$.]+),\s*(?:\(|async\b|function\b)))(?<=(?:^|[;{)>]|\bawait)[ \t]*([\w$]+)(?:\.[\w$]+)*\()/gm;
export const DECLARING_NAME = /\b(?:testCase(?:Fixture|Template)?|mpiTestCase|scenario)\b/;
/** Such a name where it is called or imported, with what it is a property of. */
const DECLARING_NAME_HINT =
  /\b(testCase(?:Fixture|Template)?|mpiTestCase|scenario)(?=[(<),:]|\s+as\b|\s*\})(?<=(?:\b([\w$]+)(?:\.[\w$]+)*\.)?\b\w+)/g;

export function possibleSpecifiers(source: string): string[] {
  return Array.from(source.matchAll(SPECIFIER_HINT), (match) => match[1]!);
}

function wordsMatched(source: string, patterns: RegExp[]): Set<string> {
  const groups = patterns.flatMap((pattern) => Array.from(source.matchAll(pattern), (match) => match.slice(1).join()));
  return new Set(groups.join().match(/[\w$]+/g));
}

/** The imports that bind one of `words`. With `orExported`, also those that seem to be exported as they stand. */
function importsBinding(source: string, words: Set<string>, orExported: boolean): string[] {
  return [...source.matchAll(SPECIFIER_HINT)].flatMap(({ 0: text, 1: specifier, index }) => {
    CLAUSE_HINT.lastIndex = OPERAND_HINT.lastIndex = index;
    const [, keyword, clause] = CLAUSE_HINT.exec(source) ?? [];
    // A quote in a comment hides the start of a statement.
    const isUnclear = !keyword && (text.startsWith('from') || OPERAND_HINT.test(source));
    const binds = clause?.match(/[\w$]+/g)?.some((word) => words.has(word));
    return binds || isUnclear || (orExported && keyword?.startsWith('export')) ? specifier! : [];
  });
}

/** The modules of which the file may export something. */
export function possiblyPassedOn(source: string): string[] {
  if (!source.includes('export')) return [];
  return importsBinding(source, wordsMatched(source, [EXPORT_LIST_HINT, EXPORTED_NAME_HINT]), true);
}

/** The modules with whose functions the file may declare tests. */
export function possiblyDeclaring(source: string): string[] {
  const isNamed = source.includes('estCase') || source.includes('scenario');
  const called = wordsMatched(source, isNamed ? [DECLARATION_HINT, DECLARING_NAME_HINT] : [DECLARATION_HINT]);
  return called.size > 0 ? importsBinding(source, called, false) : [];
}

/** Whether the file is worth parsing for calls of the API. */
export function mayReachApi(source: string, inspect: ModuleInspector): boolean {
  return mentionsDoctestImport(source) || possibleSpecifiers(source).some((specifier) => inspect(specifier));
}
