// A comment that looks like an expectation, and is not read as one, gets a note with its line.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';

test('errors, collections and words for equality are not passed over in silence', () => {
  const comments = ['Error: no', 'Uncaught TypeError: no', 'TypeError', 'Set(1) { 2 }', 'equals 5', 'o.a is now 2'];
  const lines = ['1 // => 1', ...[...comments, 'Error handling comes next'].map((text) => `Math.abs(1); // ${text}`)];
  const { output } = project({ 'a.md': `\`\`\`js\n${lines.join('\n')}\n\`\`\`\n` }).doctest(['a.md']);
  assert.match(output, /NOTE: a\.md:3, 4, 5, 6, 7, 8: this may state a value/);
});
