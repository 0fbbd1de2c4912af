// Runs examples from outside, and reads what became of each from the JSON report.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { project } from '../support/project.mjs';

export const fenced = (code, info = 'ts') => `\`\`\`${info}\n${code}\n\`\`\`\n`;

/** A page with a heading and a block for each `[code, info]`, or code alone. The headings are `b1`, `b2` and so on. */
export const page = (...blocks) =>
  blocks.map((block, index) => `# b${index + 1}\n\n${fenced(...[block].flat())}\n`).join('');

export const comment = (text) => `/**\n${text.replace(/^/gm, ' * ')}\n */\n`;

/** `cases` have a `status`, and their failures as `faults`. `statuses` is those words in a row. */
export function report(home, args, options) {
  const result = home.doctest([...args, '--reporters=console,json:report.json'], options);
  const cases = [];
  let stats;
  if (result.code === 2) throw new Error(result.output);
  for (const line of readFileSync(join(home.dir, 'report.json'), 'utf8').trim().split('\n')) {
    const { event, ...data } = JSON.parse(line);
    if (event === 'testCaseStart') cases.push({ ...data, faults: [] });
    else if (event === 'testCaseSkipped') cases.push({ ...data, status: 'skipped', faults: [] });
    else if (event === 'testCaseEnd') Object.assign(cases.at(-1), data);
    else if (event === 'testCaseException' || (event === 'logAssert' && data.failed)) cases.at(-1).faults.push(data);
    else if (event === 'testRunEnd') stats = data;
  }
  return { ...result, cases, stats, statuses: cases.map(({ status }) => status).join(' ') };
}

export const runFiles = (files, args = ['--examples'], options = {}) => report(project(files), args, options);

export const runPage = (...blocks) => runFiles({ 'README.md': page(...blocks) }, ['README.md']);
