// Reads reports as their consumers do.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { exec } from '../support/project.mjs';

export const IMPORTS =
  `import { afterAll, approx, capture, check, Context, fail, failCheck, generate, given, info, message,
  registerListener, registerReporter, requires, scenario, skip, subcase, testCase, testSuite, then, warn, when,
} from 'inline-doctest';`.replaceAll('\n', '');

/** The value of an XPath expression. Fails the test unless xmllint finds the document well-formed. */
export function xpath(xml, expression) {
  const { code, stdout, stderr } = exec(['xmllint', '--huge', '--xpath', `string(${expression})`, '-'], { input: xml });
  assert.equal(code, 0, stderr);
  return stdout.replace(/\n$/, '');
}

/** The test points and the verdict. Fails the test on any line that is not TAP. */
export function readTap(text) {
  const { Parser } = createRequire(import.meta.url)('tap-parser');
  const events = Parser.parse(text, { strict: true });
  const of = (kind) => events.filter(([name]) => name === kind).map(([, data]) => data);
  assert.deepEqual([...of('extra'), ...of('child'), ...of('bailout')], []);
  assert.deepEqual(of('version'), [14]);
  const [summary] = of('complete');
  assert.deepEqual(
    summary.failures.filter((failure) => failure.tapError),
    [],
  );
  return { points: of('assert'), ok: summary.ok };
}

export function readJsonLines(text) {
  return text
    .trimEnd()
    .split(/[\n\r\u0085\u2028\u2029]/)
    .map((line) => JSON.parse(line));
}

/** The lines that the runner of GitHub Actions would obey. */
export function workflowCommands(output) {
  return output.split(/[\r\n]/).flatMap((line) => {
    const [, kind, listed, message] = /^\s*::(\S+?)(?: (.*?))?::(.*)$/s.exec(line) ?? [];
    if (!kind) return line.includes('##[') ? { kind: 'legacy', message: line } : [];
    const properties = (listed?.split(',') ?? []).map((pair) =>
      /^(\w+)=(.*)$/s.exec(pair).slice(1).map(decodeURIComponent),
    );
    return { kind, ...Object.fromEntries(properties), message: decodeURIComponent(message) };
  });
}

export function shellWords(words) {
  return words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
}
