// Adds a remedy to the errors that people who come from another runner meet first.

import { compilerRules } from '../compile/rules.ts';
import { placeOfError } from '../source.ts';

function adviceOnLoading(message: string, file = ''): string | undefined {
  if (/^(?:describe|suite|it|test|expect|(?:before|after)(?:Each|All)?|jest|vi) is not defined$/.test(message)) {
    return "Import what you use from doctest, or leave out another runner's files with an argument such as '!**/*.spec.*'";
  }
  if (message === "Unexpected token '<'" && /\.[cm]?js$/.test(file)) return 'If this is JSX, name the file *.jsx';
  if (message.startsWith('This module cannot be imported from a Client Component'))
    return 'Outside a Next.js project, server-only loads with --conditions=react-server';
  // Deno and `require` read any file as JavaScript, so for their errors the file's extension is the only sign.
  if (/^Unknown file extension|\.(?:vue|svelte|astro)\b/.test(message) || /\.(?![cm]?[jt]sx?$|json$)\w+$/.test(file)) {
    return compilerRules().remedy;
  }
  const name = /module '[^']*\bdoctest(?:\.\w+)?' does not provide an export named '(\w+)'/.exec(message)?.[1];
  return name && `doctest has no ${name}: see docs/from-jest-and-vitest.md of inline-doctest`;
}

const advisedErrors = /* @__PURE__ */ new WeakSet<Error>();

export function withAdvice(error: unknown): unknown {
  // A module throws the same error object at each file that imports it, so add the advice only once.
  if (!(error instanceof Error) || advisedErrors.has(error)) return error;
  advisedErrors.add(error);
  const { message, stack } = error;
  const advice = adviceOnLoading(message, placeOfError(error)?.file);
  // Drop the last line of the require stack: the runner requires on behalf of a file `_`, which does not exist.
  const plain = message.replace(/\n- .*[\\/]_$/, '');
  if (!advice && plain === message) return error;
  const advised = advice ? `${plain.replace(/\.$/, '')}. ${advice}` : plain;
  return Object.assign(error, { message: advised, stack: stack?.replace(message, () => advised) });
}
