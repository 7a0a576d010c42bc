// Two versions of a Word or Excel file as texts that a person can compare line by line. This runs on the reader's thread.
import { explain, Refusal } from "../../common/errors.ts";
import { notesOnChange } from "../word/notes.ts";
import { compareWorkbooks } from "../workbook/compare.ts";
import type { FileFormat } from "./formats.ts";
import { readText } from "./read-text.ts";

export interface Comparison {
  old: string;
  next: string;
  /** What the texts stand for, and what they cannot show. */
  notes: string[];
}

/** A version that does not exist has no bytes. */
interface Input {
  format: FileFormat;
  old: Uint8Array;
  bytes: Buffer;
}

export async function compareVersions({ format, old, bytes }: Input): Promise<Comparison> {
  const versions = [Buffer.from(old.buffer, old.byteOffset, old.length), bytes] as const;
  // If a version cannot be read as cells, the comparison of texts says why.
  const cells = format === "XLSX" ? await compareWorkbooks(versions).catch(() => undefined) : undefined;
  const comparison = cells ?? (await compareTexts(format, ...versions));
  if (format === "DOCX") comparison.notes.push(...(await notesOnChange(...versions).catch(() => [])));
  return comparison;
}

/** A version that cannot be read counts as empty and is named, so that the other is still shown. */
async function compareTexts(format: FileFormat, oldBytes: Buffer, newBytes: Buffer): Promise<Comparison> {
  const notes: string[] = [];
  const textOf = async (side: string, bytes: Buffer): Promise<string> => {
    try {
      return bytes.length > 0 ? await readText({ format, bytes, offset: 0 }) : "";
    } catch (error) {
      const cause = error instanceof Refusal ? error.message.replace(/\. Ask the user.*/s, "") : undefined;
      notes.push(`The ${side} version ${cause ?? `cannot be read as a ${format} (${explain(error)})`}`);
      return "";
    }
  };
  const [old, next] = [await textOf("old", oldBytes), await textOf("new", newBytes)];
  const shown =
    format === "ZIP" ? "The listing of this ZIP" : `The text of this ${format}, without its pictures and layout`;
  if (old !== next) notes.push(shown);
  else if (notes.length === 0)
    notes.push(old === "" ? `No text was found in this ${format}` : "Its text is the same; something else differs");
  return { old, next, notes };
}
