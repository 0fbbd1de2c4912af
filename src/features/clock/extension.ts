// How the fake clock plugs in.

import type { Extension } from '../../api/extension.ts';

export const clockExtension: Extension = { name: 'clock', names: { double: 'fakeClock' } };
