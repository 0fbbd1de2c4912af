import { basename, join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { argumentsOfOptions, pathsInAnyRevision, planRevisions } from '../../../../src/modes/revisions/arguments.ts';
import { applyArguments } from '../../../../src/options/parse.ts';
import { defaultOptions } from '../../../../src/options/table.ts';
import '../../extensions.ts';
import { folderWith } from '../../folder.js';

function parsed(words) {
  const options = defaultOptions();
  applyArguments(options, words);
  return options;
}

testCase('the arguments made of options give those options again', () => {
  const options = parsed([
    '-tc=a\\,b,c\\\\',
    '--shard=2/3',
    '--success',
    '--gnu-file-line=false',
    '--setup=x\\y.ts',
    '--first=2',
  ]);
  check.eq(parsed(argumentsOfOptions(options)), options);
  check.eq(argumentsOfOptions(defaultOptions()), []);
});

testCase("today's defaults from package.json are not passed on, but what overrules them is", () => {
  const configured = { success: true, abortAfter: 2 };
  const options = { ...defaultOptions(), ...configured, configured, success: false };
  check.eq(argumentsOfOptions(options), ['--success=false']);
});

testCase('each revision gets a file name of its own that any system takes', () => {
  const reporters = [`junit:${join(folderWith({}), `\${name}`)}`];
  const revisions = ['v1.0', 'a/b', '..', 'nul.x', 'é', 'V1.0'].map((name) => ({ name, scope: 'tag' }));
  check.eq(
    planRevisions(revisions, { ...defaultOptions(), reporters }).map(({ reports }) => basename(reports[0])),
    ['v1.0', 'a%2Fb', '%2E%2E', '%6Eul.x', 'é', 'V1.0~2'],
  );
});

testCase('paths become relative, and may not leave the repository', () => {
  const root = folderWith({});
  const relatives = (...paths) => pathsInAnyRevision(paths, root, join(root, 'app'));
  check.eq(relatives(join(root, 'app'), `!${join(root, 'app/a.ts')}`, root), ['.', '!a.ts', '..']);
  check.throwsWith(() => relatives('../..'), /outside the repository/);
});
