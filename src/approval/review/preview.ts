// What can be shown of a file that has no diff of its own: a picture, or the text of a PDF or Office file.
import { explain, Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { Task } from "../../common/task.ts";
import { byteSize } from "../../common/words.ts";
import { extractText } from "../../formats/extract/extract.ts";
import { type FileFormat, formatByName } from "../../formats/extract/formats.ts";
import { diffText } from "./diff.ts";
import { type FileChange, hasDiff } from "./files.ts";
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

export interface Preview {
  /** As `data:` URLs. */
  pictures?: { old?: string; next?: string };
  /** From the text of the old file to that of the new. */
  hunks?: Hunk[];
  note?: string;
}

const endingOf = (path: string): string => /\.([^./]*)$/.exec(path.toLowerCase())?.[1] ?? "";

/** A notebook is left out, since it is text and has a diff of its own. */
function formatOf(path: string): FileFormat | undefined {
  const format = formatByName(path);
  return format === "notebook" ? undefined : format;
}

export function hasPreview(file: FileChange): boolean {
  return hasDiff(file) && (PICTURE_TYPES.has(endingOf(file.path)) || formatOf(file.path) !== undefined);
}

/** Gives a secret's content too, as `Review.diff` does. */
export async function previewOf(review: Review, file: FileChange): Promise<Preview> {
  const [type, format] = [PICTURE_TYPES.get(endingOf(file.path)), formatOf(file.path)];
  const largest = format ? LARGEST_EXTRACTED : LARGEST_PICTURE;
  const versions = review.versions(file, largest);
  if (!versions) return { note: `No preview: it is over ${byteSize(largest)}, or no longer at hand.` };
  if (format) return compareTexts(file.path, format, versions);
  const [old, next] = versions.map((bytes) =>
    type && bytes.length > 0 ? `data:${type};base64,${bytes.toString("base64")}` : undefined,
  );
  return { pictures: { old, next } };
}

/** A version that cannot be read counts as empty and is named, so that the other is still shown. */
async function compareTexts(path: string, format: FileFormat, versions: [Buffer, Buffer]): Promise<Preview> {
  const texts: string[] = [];
  const faults: string[] = [];
  for (const [index, bytes] of versions.entries()) {
    try {
      texts.push(bytes.length > 0 ? await extractText(path, format, bytes, new Task()) : "");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      texts.push("");
      // What follows the cause is advice for an agent.
      faults.push(`The ${index === 0 ? "old" : "new"} version: ${explain(error).replace(/ Ask the user.*/s, "")}`);
    }
  }
  const [old = "", next = ""] = texts;
  const hunks = diffText(old, next);
  const unchanged =
    old === "" ? `No text was found in this ${format}.` : "Its text is the same; something else differs.";
  const summary = hunks.length > 0 ? `The text of this ${format}, without its pictures and layout:` : unchanged;
  return { hunks, note: [...faults, summary].join(" ") };
}
