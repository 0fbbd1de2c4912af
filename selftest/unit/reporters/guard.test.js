import { check, testCase } from 'inline-doctest';
import { workflowCommandGuard } from '../../../src/reporters/guard.ts';

const GUARDED = {
  '::a\n \t::b\r\xa0::c': ':\\:a\n \t:\\:b\r\xa0:\\:c',
  'a ##[b] ###[c]': 'a ##\\[b] ###\\[c]',
  'a::b\n: :c #[d] ## [e]': 'a::b\n: :c #[d] ## [e]',
};

testCase('a marker is broken and other text is left, wherever the writes are split', () => {
  for (const [text, guarded] of Object.entries(GUARDED)) {
    for (let at = 0; at < text.length; at++)
      check([text.slice(0, at), text.slice(at)].map(workflowCommandGuard()).join('') === guarded);
    check([...text].map(workflowCommandGuard()).join('') === guarded);
  }
});
