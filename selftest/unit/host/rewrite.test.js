import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { check, defer, testCase } from 'inline-doctest';
import { decodeFile, replaceUserFile } from '../../../src/host/rewrite.ts';
import { folderWith } from '../folder.js';

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  (text) => Buffer.from(text, 'latin1'),
];

testCase('a file is read without its mark, and written again in the encoding that it had', () => {
  for (const encode of ENCODINGS) {
    const file = decodeFile(encode('café'));
    check.eq([file.text, file.isLegacy], ['café', encode === ENCODINGS.at(-1)]);
    check.eq(file.encode('thé'), encode('thé'));
  }
});

testCase(
  'a file keeps its mode whatever the umask, and a link to it stays a link',
  { skip: process.platform === 'win32' },
  () => {
    const folder = folderWith({ file: 'old' });
    const [file, link] = ['file', 'link'].map((name) => join(folder, name));
    const umask = process.umask(0o077);
    defer(() => process.umask(umask));
    symlinkSync(file, link);
    chmodSync(file, 0o775);
    replaceUserFile(link, 'new');
    check.eq([readFileSync(file, 'utf8'), statSync(file).mode & 0o777], ['new', 0o775]);
    check(lstatSync(link).isSymbolicLink());
    chmodSync(file, 0o444);
    check.throwsWith(() => replaceUserFile(file, 'newer'), 'it is read-only');
  },
);
