import { beforeEach, vi } from 'vitest';

vi.mock('./src/flag', () => ({ flag: 'mocked in the set-up' }));
globalThis.setUps = (globalThis.setUps ?? 0) + 1;
beforeEach(() => { globalThis.order = ['set-up']; });
