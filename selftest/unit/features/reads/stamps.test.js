import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { listingOf } from '../../../../src/features/reads/graph.ts';
import { contentStampOf, datedStampOf, hasChangedSince } from '../../../../src/features/reads/stamps.ts';
import { folderWith } from '../../folder.js';

testCase('files have the same stamp just when they have the same bytes', () => {
  const folder = folderWith({ a: Buffer.of(254), twin: Buffer.of(254), other: Buffer.of(255), empty: '' });
  const stamps = ['a', 'twin', 'other', 'empty', 'missing'].map((name) => contentStampOf(join(folder, name)));
  check.eq([stamps[0] === stamps[1], new Set(stamps).size], [true, 4]);
});

testCase('the names in a folder and their kinds count only if the folder was listed', () => {
  const folders = [{ a: '1' }, { a: '2' }, { b: '1' }, { 'a/b': '' }].map(folderWith);
  const listed = folders.map((folder) => datedStampOf(listingOf(folder)));
  check.eq([listed[0] === listed[1], new Set(listed).size], [true, 3]);
  check(new Set(folders.map(datedStampOf)).size === 1);
  check.eq([hasChangedSince(listingOf(folders[0]), 0), hasChangedSince(folders[0], 0)], [true, false]);
});
