// Files that are no text, whether or not they happen to hold a NUL.
import { type FileFormat, formatByName } from "./extract/formats.ts";
import { looksBinary } from "./text/encoding.ts";
import { canBeWide } from "./text/wide.ts";

/** How much of a file's start tells what it is. */
export const PROBE_BYTES = 8000;
/** PDF, zip (Office and OpenDocument), Office before 2007, PNG, JPEG, GIF, gzip and 7-Zip. */
const SIGNATURE = /^(255044462d|504b0304|d0cf11e0|89504e47|ffd8ff|474946383[79]61|1f8b08|377abcaf)/;
/** Office opens HTML and plain text under its old names, and a notebook and a mail are text. */
const MAY_BE_TEXT: (FileFormat | undefined)[] = [undefined, "DOC", "XLS", "notebook", "mail"];

/** `encoding` is the one in which the file is said to be. */
export function isBinaryFormat(head: Buffer, encoding = ""): boolean {
  return SIGNATURE.test(head.toString("hex", 0, 6)) || (looksBinary(head) && !canBeWide(head, encoding));
}

/** Whether the program that opens a file of this name would fail on plain text. */
export function hasBinaryName(path: string): boolean {
  return !MAY_BE_TEXT.includes(formatByName(path));
}
