// Pictures are known by their first bytes, since a provider refuses one whose stated type is wrong. This loads no reader.

/** In hexadecimal. */
const STARTS = {
  png: /^89504e470d0a1a0a/,
  jpeg: /^ffd8ff/,
  gif: /^474946383[79]61/,
  webp: /^52494646.{8}57454250/,
  heic: /^.{8}66747970(6865(69|76)(63|78)|6d696631)/,
  avif: /^.{8}66747970617669(66|73)/,
  tiff: /^(49492a00|4d4d002a)/,
  bmp: /^424d.{8}00000000.{8}(0c|28|34|38|6c|7c)000000/,
};

export type ImageType = keyof typeof STARTS;

export function imageTypeOf(head: Buffer): ImageType | undefined {
  const start = head.toString("hex", 0, 18);
  return (Object.keys(STARTS) as ImageType[]).find((type) => STARTS[type].test(start));
}
