import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { byteSize, quote } from "../../common/words.ts";
import { readHead, readPinned, requireFile } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import type { Image } from "../action.ts";

/** Under 5 MiB as base64, past which model providers turn the whole request down. */
const MOST_IMAGE_BYTES = 3.5 * MIB;

/** Known by their first bytes, in hexadecimal, since a provider also refuses an image whose stated type is wrong. */
const FORMATS: { type: string; start: RegExp; isWhole(bytes: Buffer): boolean }[] = [
  { type: "png", start: /^89504e470d0a1a0a/, isWhole: (bytes) => bytes.includes("IHDR") && bytes.includes("IEND") },
  {
    type: "jpeg",
    start: /^ffd8ff/,
    isWhole: (bytes) => bytes.lastIndexOf("ffd9", undefined, "hex") > bytes.indexOf("ffda", 0, "hex"),
  },
  { type: "gif", start: /^474946383[79]61/, isWhole: (bytes) => bytes.findLast((byte) => byte !== 0) === 0x3b },
  { type: "webp", start: /^52494646.{8}57454250/, isWhole: (bytes) => bytes.readUInt32LE(4) + 8 <= bytes.length },
];

/** Undefined if the file is no image. */
export function readImage(view: View, file: Place): Image | undefined {
  const head = readHead(view, file).toString("hex", 0, 12);
  const format = FORMATS.find(({ start }) => start.test(head));
  if (!format) return undefined;
  const { size } = requireFile(file);
  if (size > MOST_IMAGE_BYTES) {
    throw new Refusal(
      `${quote(file.name)} is ${byteSize(size)}, over the limit of ${byteSize(MOST_IMAGE_BYTES)} for an image. Ask the user for a smaller one.`,
    );
  }
  const bytes = readPinned(view, file);
  if (!format.isWhole(bytes)) {
    throw new Refusal(
      `${quote(file.name)} is a damaged ${format.type.toUpperCase()}: a binary file of ${size} bytes that is cut short. Ask the user for another copy.`,
    );
  }
  return { mimeType: `image/${format.type}`, base64: bytes.toString("base64") };
}
