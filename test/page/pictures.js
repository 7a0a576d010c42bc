/** A grey TIFF. */
export function tiff(width, height) {
  const tags = { 256: width, 257: height, 258: 8, 262: 1, 273: 8, 279: width * height };
  const fields = Object.entries(tags).flatMap(([tag, value]) => [Number(tag), 3, 1, 0, value, 0]);
  const halves = (...values) => Buffer.from(new Uint16Array(values).buffer);
  const header = halves(0x4949, 42, 8 + width * height, 0);
  return Buffer.concat([header, Buffer.alloc(width * height, 128), halves(fields.length / 6, ...fields, 0, 0)]);
}

/** A BMP with a gradient. Its width must be a multiple of four, so that its rows need no padding. */
export function bitmap(width, height) {
  const pixels = Buffer.alloc(3 * width * height);
  for (let at = 0; at < width * height; at++)
    pixels.set([200, (255 * at) / (width * height), (255 * (at % width)) / width], 3 * at);
  const planesAndDepth = 1 | (24 << 16);
  const header = [54 + pixels.length, 0, 54, 40, width, height, planesAndDepth, 0, pixels.length, 0, 0, 0, 0];
  return Buffer.concat([Buffer.from("BM"), Buffer.from(new Uint32Array(header).buffer), pixels]);
}
