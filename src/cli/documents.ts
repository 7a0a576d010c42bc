import fs from "node:fs";
import { naming, Refusal } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import { byteSize } from "../common/words.ts";
import { decodeLeniently } from "../formats/text/encoding.ts";
import type { Problem } from "../ysfoml/syntax/document.ts";

/** A document at the size limit is twice as large when it is saved as UTF-16. */
const LARGEST_FILE = 2 * LIMITS.documentBytes + 2;

/** A document from a file, or from stdin for `-`, in whatever encoding it was saved. */
export async function readDocument(file: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === "-" ? process.stdin : fs.createReadStream(file)) {
      size += chunk.length;
      if (size > LARGEST_FILE)
        throw new Refusal(`${file} is over the limit of ${byteSize(LIMITS.documentBytes)} for a document. Split it.`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw naming(file, error);
  }
  return decodeLeniently(Buffer.concat(chunks));
}

/** As `file:line: message`, which editors can jump to. */
export function locateProblem(file: string, { line, message }: Problem): string {
  return `${file === "-" ? "stdin" : file}:${line === undefined ? "" : `${line}:`} ${message}`;
}
