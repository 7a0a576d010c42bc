// Which files have their text extracted. This loads no reader.
import { looksBinary } from "../text/encoding.ts";

/** The endings of each format's names. */
const EXTENSIONS = {
  PDF: "pdf",
  DOCX: "docx docm dotx dotm",
  XLSX: "xlsx xlsm xlsb xltx xltm",
  PPTX: "pptx pptm ppsx potx",
  ODT: "odt ott",
  ODS: "ods ots",
  ODP: "odp otp",
  EPUB: "epub",
  DOC: "doc",
  XLS: "xls",
  PPT: "ppt pps",
  ZIP: "zip",
  notebook: "ipynb",
  mail: "eml",
};

export type FileFormat = keyof typeof EXTENSIONS;

const BY_EXTENSION = new Map(
  Object.entries(EXTENSIONS).flatMap(([format, list]) => list.split(" ").map((each) => [each, format as FileFormat])),
);

/** These are stored as text, so they can also be read, compared and edited as it. */
export const isStoredAsText = (format: FileFormat | undefined): format is "notebook" | "mail" =>
  format === "notebook" || format === "mail";

export const isZip = (head: Buffer): boolean => /^504b(0304|0506)/.test(head.toString("hex", 0, 4));

/** Office's container from before 2007, in which it also keeps a newer file that is encrypted. */
export const isCompoundFile = (head: Buffer): boolean => head.toString("hex", 0, 8) === "d0cf11e0a1b11ae1";

export function formatByName(path: string): FileFormat | undefined {
  return BY_EXTENSION.get(/\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "");
}

/** Undefined for a file that is plain text, or a binary of no known format. `head` is the file's start. */
export function formatOf(path: string, head: Buffer): FileFormat | undefined {
  const named = formatByName(path);
  if (named === "PDF" || /^%PDF-\d/.test(head.toString("latin1", 0, 6))) return "PDF";
  if (isZip(head)) return named ?? "ZIP";
  // Many programs export HTML, RTF or tab-separated text under the name of an Office file.
  return isStoredAsText(named) || head.length === 0 || looksBinary(head) ? named : undefined;
}

/** The format's name with its article, for a sentence. */
export function describeFormat(format: FileFormat): string {
  return `${/^[EOX]/.test(format) ? "an" : "a"} ${format}`;
}

/** Why a file of this format takes no edit of its text, and what does. It follows the file's name. */
export function adviceFor(format: FileFormat): string {
  const advice: Partial<Record<FileFormat, string>> = {
    DOCX: "Change it with editFile or replaceInFile, or write it anew with createDocx.",
    XLSX: "Change it with setCells.",
    ZIP: "Unpack it with unzipFile, and make a new one with zipFiles.",
    DOC: "Ask the user to save it as a .docx, which can be edited.",
    ODT: "Ask the user to save it as a .docx, which can be edited.",
    XLS: "Ask the user to save it as an .xlsx, which setCells can change.",
    ODS: "Ask the user to save it as an .xlsx, which setCells can change.",
  };
  const remedy = advice[format] ?? "It can be read, but not edited here. Tell the user what to change.";
  return `is ${describeFormat(format)}, a binary file and not plain text. ${remedy}`;
}
