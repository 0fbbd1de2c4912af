// Runs test bodies under the command, all in one run, and gives each its own verdict and report.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const NAMES =
  'approx beforeAll check contains defer ignore mock notNull requires satisfies sequence setMockReporter skip spyOn stub subcase testCase';

/**
 * A scenario is `[name, body, ...failures]`, with a pattern for each failure that the body must report, in order.
 * In the reports a line number counts from the start of the body.
 */
export function scenarios(list, runtime = 'node') {
  const options = needs(runtime);
  if (options.skip) {
    for (const [name] of list) test(`${name} (${runtime})`, options);
    return;
  }
  const files = list.map(([name, body], index) => [
    // Node compiles `using` only in TypeScript.
    `s${index}.test.${body.includes('using ') ? 'ts' : 'js'}`,
    `import assert from 'node:assert/strict'; import { ${NAMES.replaceAll(' ', ', ')} } from 'inline-doctest'; ` +
      `testCase(${JSON.stringify(name)}, async () => { ${body}\n});`,
  ]);
  const { dir, doctest } = project({
    ...Object.fromEntries(files),
    'listener.test.ts': `
      import { writeFileSync } from 'node:fs';
      import { registerListener } from 'inline-doctest';
      const seen = {};
      let current;
      const log = (event, text) => current.failures.push(event.line + ': ' + text.replace(/s\\d+\\.test\\.[jt]s:/g, 'line '));
      registerListener('seen', 0, () => ({
        testCaseStart: ({ name }) => { current = seen[name] = { failures: [] }; },
        logAssert: (event) => event.failed && log(event, [event.values, ...event.notes].join('\\n')),
        logMessage: (event) => log(event, event.text),
        testCaseException: (event) => log(event, event.message),
        testCaseEnd: ({ status }) => { current.status = status; },
        testRunEnd: () => writeFileSync('seen.json', JSON.stringify(seen)),
      }));`,
  });
  const { output } = doctest([], { runtime });
  assert.ok(existsSync(join(dir, 'seen.json')), output);
  const seen = JSON.parse(readFileSync(join(dir, 'seen.json'), 'utf8'));
  for (const [name, , ...patterns] of list) {
    test(`${name} (${runtime})`, () => {
      assert.ok(seen[name], output);
      const { failures, status } = seen[name];
      assert.equal(failures.length, patterns.length, failures.join('\n'));
      for (const [index, pattern] of patterns.entries()) assert.match(failures[index], pattern);
      assert.equal(status === 'failed', patterns.length > 0);
    });
  }
}
