// What a picture's header says. No pixel is decoded.
import type exifr from "exifr";
import { load } from "../../common/load.ts";
import type { ImageType } from "./kinds.ts";

/** EXIF's orientations from this one on lay the picture on its side. */
const FIRST_SIDEWAYS = 5;

export interface ImageFacts {
  /** As the picture is seen, upright. */
  width: number;
  height: number;
  /** It is stored turned or mirrored, which models do not correct for. */
  isTurned: boolean;
  /** The camera's local time, with its offset from UTC where that is known. */
  taken?: string;
}

interface Tags {
  Orientation?: number;
  DateTimeOriginal?: string;
  CreateDate?: string;
  OffsetTimeOriginal?: string;
}

/** The library does not know WebP, nor every HEIC. Both keep their tags as a small TIFF, which it can read. */
function tagBlock(bytes: Buffer, type: ImageType): Buffer {
  if (type !== "webp" && type !== "heic" && type !== "avif") return bytes;
  const start = /(?<=EXIF[\s\S]{4}|Exif\0\0|\0{4})(II\*\0|MM\0\*)/.exec(bytes.toString("latin1"))?.index;
  return bytes.subarray(start ?? bytes.length);
}

async function tagsOf(bytes: Buffer, type: ImageType): Promise<Tags> {
  const pick = ["Orientation", "DateTimeOriginal", "CreateDate", "OffsetTimeOriginal"];
  const parsing = load<typeof exifr>("exifr").parse(tagBlock(bytes, type), {
    pick,
    reviveValues: false,
    translateValues: false,
  });
  // A picture with damaged tags can still be shown.
  return (await parsing.catch(() => undefined)) ?? {};
}

/** HEIC and AVIF are turned by a box of their own, which counts quarter turns, and EXIF's orientation does not apply. */
function hasQuarterTurn(bytes: Buffer): boolean {
  const box = "\0\0\0\x09irot";
  const at = bytes.indexOf(box);
  return at >= 0 && (bytes[at + box.length] ?? 0) % 2 === 1;
}

export async function describeImage({ bytes, type }: { bytes: Buffer; type: ImageType }): Promise<ImageFacts> {
  const { imageMeta } = await import("image-meta");
  const { width, height } = imageMeta(bytes);
  const { Orientation = 1, DateTimeOriginal, CreateDate, OffsetTimeOriginal = "" } = await tagsOf(bytes, type);
  const [, date, time] =
    /^([12]\d{3}[:-]\d\d[:-]\d\d)[ T](\d\d:\d\d:\d\d)/.exec(DateTimeOriginal ?? CreateDate ?? "") ?? [];
  const zone = /^[+-]\d\d:\d\d$/.test(OffsetTimeOriginal) ? OffsetTimeOriginal : "";
  const isSideways = type === "heic" || type === "avif" ? hasQuarterTurn(bytes) : Orientation >= FIRST_SIDEWAYS;
  return {
    ...(isSideways ? { width: height, height: width } : { width, height }),
    isTurned: Orientation > 1,
    taken: date && `${date.replaceAll(":", "-")}T${time}${zone}`,
  };
}
