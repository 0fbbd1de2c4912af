import { check, testCase } from 'inline-doctest';
import { componentScripts, withMarkupBlanked } from '../../../../src/transform/strip/components.ts';

const scriptsIn = (source) => componentScripts(source).map(({ start, end }) => source.slice(start, end));

testCase('a script is found whatever its attributes hold', () => {
  check.eq(scriptsIn('<script generic="T extends A<B>">a</script >\n<p></p><script type="module">b</script>'), [
    'a',
    'b',
  ]);
});

testCase('data, comments and text that only look like a script are not', () => {
  for (const source of [
    '<script type="application/ld+json">{}</script>',
    '<!-- \n<script>a</script> -->',
    '{@html `\n<script>a</script>`}',
    '<p title="<script>">a</script>',
    '<script src="a" /> a </script>',
    '<scripts>a</script>',
  ])
    check.eq(scriptsIn(source), [], source);
});

testCase('markup becomes blanks, and only in a component', () => {
  const source = '<p>\n<script>a</script>';
  check.eq(
    [withMarkupBlanked(source, 'a.vue'), withMarkupBlanked(source, 'a.tsx')],
    ['   \n        a         ', source],
  );
});
