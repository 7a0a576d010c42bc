/** A BMP with a gradient. Its width must be a multiple of four, so that its rows need no padding. */
export function bitmap(width, height) {
  const pixels = Buffer.alloc(3 * width * height);
  for (let at = 0; at < width * height; at++)
    pixels.set([200, (255 * at) / (width * height), (255 * (at % width)) / width], 3 * at);
  const planesAndDepth = 1 | (24 << 16);
  const header = [54 + pixels.length, 0, 54, 40, width, height, planesAndDepth, 0, pixels.length, 0, 0, 0, 0];
  return Buffer.concat([Buffer.from("BM"), Buffer.from(new Uint32Array(header).buffer), pixels]);
}
