// What can be shown of a file that has no diff of its own: a picture, or the text of a PDF or a presentation.
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { Task } from "../../common/task.ts";
import { byteSize } from "../../common/words.ts";
import { type FileFormat, formatByName, isStoredAsText } from "../../formats/extract/formats.ts";
import { fitImage } from "../../formats/image/fit.ts";
import { diffText } from "./diff.ts";
import { compareTexts, isEditableDocument } from "./documents.ts";
import { type FileChange, hasDiff, kindOf } from "./files.ts";
import type { Hunk } from "./hunks.ts";
import type { Review } from "./review.ts";

const LARGEST_PICTURE = 24 * MIB;
const LARGEST_EXTRACTED = 50 * MIB;
/** The browser decodes these only as pictures. In an `img`, an SVG runs no script and loads nothing. */
const PICTURE_TYPES = new Map([
  ...["png", "jpeg", "gif", "webp", "avif", "bmp"].map((ending) => [ending, `image/${ending}`] as const),
  ["jpg", "image/jpeg"],
  ["ico", "image/x-icon"],
  ["svg", "image/svg+xml"],
]);
/** Most browsers cannot draw these, so a converted copy is shown. */
const CONVERTED = ["heic", "heif", "tif", "tiff"];

export interface Preview {
  /** As `data:` URLs. */
  pictures?: { old?: string; next?: string };
  /** From the text of the old file to that of the new. */
  hunks?: Hunk[];
  note?: string;
}

const endingOf = (path: string): string => /\.([^./]*)$/.exec(path.toLowerCase())?.[1] ?? "";

/** Notebooks, mails and Word and Excel files are left out, since they have diffs of their own. */
function formatOf(path: string): FileFormat | undefined {
  const format = formatByName(path);
  return isStoredAsText(format) || isEditableDocument(path) ? undefined : format;
}

/** A picture is shown even if it only moves, since where it belongs depends on what it shows. */
export function previewKind(file: FileChange): "picture" | "text" | undefined {
  const ending = endingOf(file.path);
  if (kindOf(file) === "file" && (PICTURE_TYPES.has(ending) || CONVERTED.includes(ending))) return "picture";
  return hasDiff(file) && formatOf(file.path) !== undefined ? "text" : undefined;
}

/** Gives a secret's content too, as `Review.diff` does. */
export async function previewOf(review: Review, file: FileChange): Promise<Preview> {
  const format = formatOf(file.path);
  const largest = format ? LARGEST_EXTRACTED : LARGEST_PICTURE;
  // The bytes of a file that only moves are on disk under one of its two names.
  const sides = hasDiff(file)
    ? [file]
    : [
        { ...file, after: undefined },
        { ...file, before: undefined },
      ];
  const versions = sides.map((each) => review.versions(each, largest)).find(Boolean);
  if (!versions) return { note: `No preview: it is over ${byteSize(largest)}, or no longer at hand.` };
  if (format) return previewText(file.path, format, versions);
  const pictures = { old: await pictureOf(file.path, versions[0]), next: await pictureOf(file.path, versions[1]) };
  const isConverted = CONVERTED.includes(endingOf(file.path));
  return { pictures, note: isConverted ? "Shown as a converted copy, which may be smaller." : undefined };
}

/** One that cannot be converted is sent empty, and the page says that it cannot be shown. */
async function pictureOf(path: string, bytes: Buffer): Promise<string | undefined> {
  if (bytes.length === 0) return undefined;
  const mimeType = PICTURE_TYPES.get(endingOf(path));
  try {
    const picture = mimeType ? { mimeType, bytes } : await fitImage(path, bytes, new Task());
    return `data:${picture.mimeType};base64,${picture.bytes.toString("base64")}`;
  } catch (error) {
    if (error instanceof Refusal) return "data:,";
    throw error;
  }
}

async function previewText(path: string, format: FileFormat, versions: [Buffer, Buffer]): Promise<Preview> {
  const { old, next, notes } = await compareTexts(path, format, versions);
  return { hunks: diffText(old, next), note: `${notes.join(". ")}.` };
}
