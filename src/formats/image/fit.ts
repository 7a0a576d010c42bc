import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { runIsolated } from "../thread/isolated.ts";
import type { Picture } from "../word/create.ts";
import type { ImageFacts } from "./describe.ts";
import { type ImageType, imageTypeOf } from "./kinds.ts";

/** Under 5 MiB as base64, past which model providers turn the whole request down. */
const MOST_BYTES = 3.5 * MIB;
/** Anthropic's limit on a side once a conversation has over 20 pictures. Its limit for a single one is 8,000. */
const MOST_PIXELS = 2000;

/** The types that models take, each with a test that the file is not cut short. */
const IS_WHOLE: Partial<Record<ImageType, (bytes: Buffer) => boolean>> = {
  png: (bytes) => bytes.includes("IHDR") && bytes.includes("IEND"),
  jpeg: (bytes) => bytes.lastIndexOf("ffd9", undefined, "hex") > bytes.indexOf("ffda", 0, "hex"),
  gif: (bytes) => bytes.findLast((byte) => byte !== 0) === 0x3b,
  webp: (bytes) => bytes.readUInt32LE(4) + 8 <= bytes.length,
};

export interface FittedImage {
  mimeType: string;
  bytes: Buffer;
  /** How it differs from the file, if it does. */
  note?: string;
}

function typeOf(name: string, bytes: Buffer): ImageType {
  const type = imageTypeOf(bytes);
  if (!type) throw new Refusal(`${quote(name)} is not a picture.`);
  return type;
}

export function imageFacts(name: string, bytes: Buffer, task: Task): Promise<ImageFacts> {
  const type = typeOf(name, bytes);
  return runIsolated({ job: "describeImage", input: { bytes, type }, name, format: type.toUpperCase() }, task);
}

/** The picture as a model can take it: the file itself where that will do, or else a scaled and upright copy. */
export async function fitImage(name: string, bytes: Buffer, task: Task): Promise<FittedImage> {
  const type = typeOf(name, bytes);
  const format = type.toUpperCase();
  if (IS_WHOLE[type]?.(bytes) === false) {
    throw new Refusal(
      `${quote(name)} is a damaged ${format}: a binary file of ${bytes.length} bytes that is cut short. Ask the user for another copy.`,
    );
  }
  const { width, height, isTurned } = await imageFacts(name, bytes, task);
  const isScaled = Math.max(width, height) > MOST_PIXELS;
  if (type in IS_WHOLE && !isScaled && !isTurned && bytes.length <= MOST_BYTES)
    return { mimeType: `image/${type}`, bytes };

  const input = { bytes, type, size: { width, height }, mostPixels: MOST_PIXELS, mostBytes: MOST_BYTES };
  const copy = await runIsolated({ job: "convertImage", input, name, format }, task);
  const how = isScaled ? `scaled to ${copy.width}x${copy.height}` : isTurned ? "turned upright" : "converted";
  return {
    mimeType: `image/${copy.type}`,
    bytes: Buffer.from(copy.bytes),
    note: `This is a copy, ${how}, of the ${format} of ${width}x${height} pixels.`,
  };
}

/** The picture for a Word file, which takes the same types as a model but for WebP. */
export async function embeddedImage(name: string, original: Buffer, task: Task): Promise<Picture> {
  const { bytes } = await fitImage(name, original, task);
  const [type, { width, height }] = [typeOf(name, bytes), await imageFacts(name, bytes, task)];
  if (type !== "webp") return { type: type === "png" || type === "gif" ? type : "jpg", bytes, width, height };
  const input = { bytes, type, size: { width, height }, mostPixels: MOST_PIXELS, mostBytes: MOST_BYTES };
  return { ...(await runIsolated({ job: "convertImage", input, name, format: "WEBP" }, task)), type: "jpg" };
}
