export const sampleItems = [
  ['TEST: tea', 4],
  ['TEST: cake', 6],
];
