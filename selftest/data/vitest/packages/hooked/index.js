import { afterEach, chai, expect } from 'vitest';

chai.use(({ Assertion }) => Assertion.addProperty('plugged', () => {}));
afterEach(() => { globalThis.tidied = true; });
expect.extend({ toBeTidy: (value) => ({ pass: value === 'tidy', message: () => 'it is not tidy' }) });
