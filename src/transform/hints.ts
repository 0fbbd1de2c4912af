// Finds by regular expression the imports that may lead to doctest, since parsing a whole project would take too long.
//
// A hint only says where to look, and the parser decides. So it may name too much, as an import in a comment.

import { type ModuleInspector, mentionsDoctestImport, specifiersIn } from './specifiers.ts';

const SPECIFIER_HINT =
  /\b(?:from|(?:require|import)\s*\()(?=(?:\s|\/\/.*[\r\n]|\/\*(?:[^*]|\*(?!\/))*\*\/)*(['"`])(.+?)\1)/g;
/**
 * Matches a `require` or an `import()` that is not simply called with a string. It skips the English word "require",
 * which another word or a full stop follows.
 */
const UNUSUAL_IMPORT_HINT =
  /(?:createR|__r)equire\b|\b(?:require\b(?![.`'"]| (?!(?:as|satisfies)\b)\w)|import(?=\s*[(/]))(?!\s*\(\s*(?:\/\*[^*]*\*\/\s*)?['"`])/;
/** Looks back from a specifier to the keyword that begins its statement. */
const CLAUSE_HINT = /(?<=\b(import|exports?|const|let|var)\b([^;'"]*?))/y;
/**
 * Matches where a `require` may be exported with no keyword nearby: in a list, or as the argument of a compiler's
 * helper.
 */
const OPERAND_HINT = /(?<=[(,:.]\s*)/y;
const EXPORT_LIST_HINT = /\bexport\s*\{([^}]*)|\bexport(?:s\s*=|\s*=|\s+default)\s*\{([\s\S]*?)(?:\n\}|\};|$)/g;
/** A name that is the whole of a value, a default export, or the result of a compiler's getter. */
const ALIASED_NAME_HINT =
  /(?:\bexport\s+default|(?<![=!<>])=|(?:: function|\bget \w+) ?\(\) ?\{\s*return|: \(\) =>|\bObject\.keys\((?=_))[\s(]*([\w$]+)(?:\.[\w$]+)*(?=[ \t]*(?:[;,)}!\r\n/]|(?:as|satisfies)\b|$))/gm;

/** The specifiers of imports that `SPECIFIER_HINT` cannot find, and only the parser can. */
function unusualSpecifiers(source: string, file: string): string[] {
  return UNUSUAL_IMPORT_HINT.test(source) ? specifiersIn(source, file) : [];
}

/** The specifiers that the file may import. The list has every one that the parser would find, and perhaps more. */
export function possibleSpecifiers(source: string, file = ''): string[] {
  return [...Array.from(source.matchAll(SPECIFIER_HINT), (match) => match[2]!), ...unusualSpecifiers(source, file)];
}

/** The specifiers of the modules from which the file may re-export something. */
export function possiblyPassedOn(source: string, file: string): string[] {
  if (!source.includes('export')) return [];
  const named = [EXPORT_LIST_HINT, ALIASED_NAME_HINT].flatMap((hint) => [...source.matchAll(hint)]);
  const words = new Set(
    named.flatMap(
      (match) =>
        match
          .slice(1)
          .join()
          .match(/[\w$]+/g) ?? [],
    ),
  );
  const usual = [...source.matchAll(SPECIFIER_HINT)].flatMap(({ 0: text, 2: specifier, index }) => {
    CLAUSE_HINT.lastIndex = OPERAND_HINT.lastIndex = index;
    const [, keyword, clause] = CLAUSE_HINT.exec(source) ?? [];
    // If no keyword was found, a quote in a comment may have hidden it, so assume that this import is passed on.
    const isUnclear = !keyword && (text.startsWith('from') || OPERAND_HINT.test(source));
    const binds = clause?.match(/[\w$]+/g)?.some((word) => words.has(word));
    return binds || isUnclear || keyword?.startsWith('export') ? specifier! : [];
  });
  return [...usual, ...unusualSpecifiers(source, file)];
}

/** Whether the file is worth parsing for calls of the API. */
export function mayReachApi(source: string, inspect: ModuleInspector): boolean {
  return mentionsDoctestImport(source) || possibleSpecifiers(source).some((specifier) => inspect(specifier));
}
