// Finds the blocks of code in Markdown and in doc comments.

import { hostFs, hostPath } from '../../host/node.ts';
import { decodeFile } from '../../host/rewrite.ts';
import { lineStartsOf, positionOfOffset } from '../../syntax/edits.ts';
import { parseSource } from '../../syntax/parse.ts';
import { MARKDOWN_NAME } from './extension.ts';

export const EXAMPLE_HINT = /@example|(?:```|~~~)[ \t{.]*(?:[cm]?[jt]s|typescript|javascript)/i;
const CODE_FENCE = /^([\s>]*(?:(?:[-*+]|\d+[.)])\s+)?)(`{3,}(?!.*`)|~{3,})[\s{.]*([\w-]*)(.*)/;
const DOC_TAG = /^(\s*)(?:.* (?=@example))?@([a-z]\w*)(?![\w(.])\s*/;
/** Before the code of an `@example`: a `<caption>`, or lines such as `Basic usage:` with no value stated below them. */
const EXAMPLE_CAPTION =
  /^(?:\s*(?:<caption>.*?<\/caption>|(?:[A-Z][\w-]*(?: [^=;{/\n]*|:)?|(?!(?:let|var|await|new|throw) )[a-z][\w ,-]*:?)(?=\n(?!\s*\/\/ ?(?:=>|[\d'"[{])))))+/s;
/** The start of the declaration after a comment, up to the end of its name. */
const DOCUMENTED_HEAD =
  /(?:\s|\/\/.*|\/\*[\s\S]*?\*\/|@\S+(?:.*\))?|module\.exports\s*=)*(.*?)(?:[(<=:{;,]| extends | implements |$)/my;

export interface CodeBlock {
  title: string;
  /** The line of the block's tag or fence, and its last line. */
  line: number;
  last: number;
  /** The code, after enough line breaks to put it at its true lines. */
  code: string;
  /** How many columns were cut from the start of each line, such as the ` * ` of a comment. */
  margin: number;
  /** `test`, `skip` or `fails`. */
  mark: string | undefined;
  /** Whether the block sees the names of the block before it. */
  continues: boolean;
}

/** The code blocks in `text`, which begins after `offset` lines of its file. */
function blocksIn(text: string, offset: number, title: string, isComment: boolean): CodeBlock[] {
  const blocks: CodeBlock[] = [];
  const raw = text.split(/\r\n?|\n/);
  const lines = raw.map((line) => (isComment ? line.replace(/^\s*\* ?|(?<=\s\*)\\(?=\/)/g, '') : line));
  let isCommentedOut = false;
  /** The open `@example`. */
  let tag: { at: number; indent: number; isFenced?: true } | undefined;

  /** Adds a block whose lines of code are `own`. `at` is the line of its tag or fence, and `from` that of `own[0]`. */
  const add = (at: number, from: number, own: string[], mark?: string): void => {
    const first = own.findIndex((line) => line.trim());
    const margin = first < 0 ? 0 : raw[from + first]!.length - own[first]!.length;
    const code = '\n'.repeat(offset + from) + own.join('\n').replace(/^#!/, '//');
    const last = offset + from + own.length + Number(from > at);
    blocks.push({ title, line: offset + at + 1, last, code, margin, mark, continues: !isComment || !!tag?.isFenced });
  };

  const closeTag = (end: number): void => {
    const body = tag ? lines.slice(tag.at, end).join('\n') : '';
    // If an `@example` has a fence, the text outside the fence is prose, unless it holds a `// =>`.
    if (tag && (!tag.isFenced || /\s\/\/ ?=>/.test(body))) {
      const own = body.replace(EXAMPLE_CAPTION, (caption) => caption.replace(/./g, '')).split('\n');
      const indent = Math.min(99, ...own.slice(1).map((line) => (line.trim() ? line.search(/\S/) : 99)));
      const unindented = own.map((line, at) => (at ? line.slice(indent) : line));
      add(tag.at, tag.at, unindented);
    }
    tag = undefined;
  };

  for (let at = 0; at < lines.length; at++) {
    const [opening, indent = '', tagName] = (isComment && DOC_TAG.exec(lines[at]!)) || [];
    // A tag that is indented further than the `@example` is a decorator in its code.
    if (opening && (tagName === 'example' || indent.length <= (tag?.indent ?? 0))) {
      closeTag(at);
      if (tagName === 'example') tag = { at, indent: indent.length };
      lines[at] = lines[at]!.slice(opening.length);
    }
    const line = lines[at]!;
    const [, prefix = '', fence, language = '', info = ''] = CODE_FENCE.exec(line) ?? [];
    if (fence) {
      const margin = new RegExp(`^[\\s${prefix.includes('>') ? '>' : ''}]{0,${prefix.length}}`);
      const closing = new RegExp(`^\\s{0,3}${fence}+\\s*$`);
      const length = lines.slice(at + 1).findIndex((other) => closing.test(other.replace(margin, '')));
      const own = lines
        .slice(at + 1, length < 0 ? undefined : at + 1 + length)
        .map((other) => other.replace(margin, ''));
      const mark = /[\s,](test|skip|fails)(?![^\s,}])/.exec(info.toLowerCase().replace(/(["']).*?\1/g, ''))?.[1];
      if (/^(?:[cm]?[jt]sx?|typescript|javascript)$/i.test(language || (tag ? 'ts' : ''))) {
        add(tag && !tag.isFenced ? tag.at : at, at + 1, own, isCommentedOut ? 'skip' : mark);
        if (tag) tag.isFenced = true;
      }
      lines.fill('', at, at + own.length + 2);
      at += own.length + 1;
    } else if (!isComment) {
      isCommentedOut = (isCommentedOut || /^\s*<!--/.test(line)) && !line.includes('-->');
      // A line of dashes also ends front matter, so a `key:` line above it is not a heading.
      const underlined = /^(?:=+|-+)\s*$/.test(line) ? /^(?!\w+:)(\w.*)/.exec(lines[at - 1] ?? '') : null;
      const heading = (underlined ?? /^ {0,3}#+\s(.*)/.exec(line))?.[1];
      title = heading?.replace(/\[(.*?)\]\(.*?\)|`|\*\*|\s#+\s*$|\{#.*/g, '$1').trim() || title;
    }
  }
  closeTag(lines.length);
  return blocks;
}

export function blocksOfFile(file: string): CodeBlock[] {
  // `readSourceText` would turn every accented letter of an older encoding into the same replacement character.
  const source = decodeFile(hostFs().readFileSync(file)).text.replace(/^\ufeff/, '');
  const fileName = hostPath().basename(file);
  if (!EXAMPLE_HINT.test(source)) return [];
  if (MARKDOWN_NAME.test(file)) return blocksIn(source, 0, fileName, false);
  const p = parseSource(source, file, true);
  const lineStarts = lineStartsOf(source);
  return [...source.matchAll(/\/(?=(\*\*(?!\/)[\s\S]*?)\*\/)/g)].flatMap(({ 1: text = '', index }) => {
    if (!EXAMPLE_HINT.test(text) || ('comments' in p && !p.comments!.has(index))) return [];
    const { line, column } = positionOfOffset(lineStarts, index);
    DOCUMENTED_HEAD.lastIndex = index + text.length + 3;
    const name = /^(?!import\b).*?([#$\p{ID_Continue}]+)\W*$/u.exec(DOCUMENTED_HEAD.exec(source)![1]!)?.[1];
    const title = name?.replace(/^(?:export|default|function|class|const)$/, '') || fileName;
    return blocksIn(' '.repeat(column + 1) + text.slice(1), line - 1, title, true);
  });
}
