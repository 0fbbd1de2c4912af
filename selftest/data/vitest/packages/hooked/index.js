import { afterEach, expect } from 'vitest';

afterEach(() => { globalThis.tidied = true; });
expect.extend({ toBeTidy: (value) => ({ pass: value === 'tidy', message: () => 'it is not tidy' }) });
