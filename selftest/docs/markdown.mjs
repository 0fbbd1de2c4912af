// As much of Markdown as the checks on the docs need.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/project.mjs';

const FENCED = /^([ >]*)(`{3,})(.*)\n([\s\S]*?)^\1\2$/gm;

/** `{ name, text }` for each Markdown file directly in `folders`. */
export function pagesIn(...folders) {
  return folders
    .filter((folder) => existsSync(join(root, folder)))
    .flatMap((folder) => readdirSync(join(root, folder)).map((name) => join(folder, name)))
    .filter((name) => name.endsWith('.md'))
    .map((name) => ({ name, text: readFileSync(join(root, name), 'utf8') }));
}

export function codeBlocks(text) {
  return Array.from(text.matchAll(FENCED), ({ 1: indent, 3: info, 4: body, index }) => {
    const [language, ...marks] = info.trim().split(/\s+/);
    const code = body.replace(new RegExp(`^${indent}`, 'gm'), '');
    return { language, marks, code, line: text.slice(0, index).split('\n').length };
  });
}

export function relativeLinks(text) {
  const prose = text.replace(FENCED, '').replace(/(`+).+?\1/g, '');
  const targets = Array.from(prose.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: +(\S+)/gm), (match) => match[1] ?? match[2]);
  return targets.filter((target) => !/^[a-z]+:/.test(target));
}

/** As GitHub derives them from the headings. */
export function anchors(text) {
  return Array.from(text.replace(FENCED, '').matchAll(/^#+ +(.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}
