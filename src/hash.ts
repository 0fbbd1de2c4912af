// A short text that changes when a longer one does.

/** Two sums of 32 bits, at far less cost than loading `node:crypto`. */
export function hashOfText(text: string): string {
  let [low, high] = [text.length, 1];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul((high << 13) ^ (high >>> 19) ^ low, 0x2c1b3c6d);
  }
  return `${(low >>> 0).toString(36)}-${(high >>> 0).toString(36)}`;
}
