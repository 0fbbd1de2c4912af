// How test doubles plug in.

import type { Extension } from '../../api/extension.ts';

export const doublesExtension: Extension = {
  name: 'doubles',
  names: { double: 'stub spyOn mock sequence', testing: 'setMockReporter replace', placed: 'importFresh' },
};
