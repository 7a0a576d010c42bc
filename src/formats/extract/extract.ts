import type mammoth from "mammoth";
import type * as unpdf from "unpdf";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { visibleLine } from "../../common/visible.ts";
import { quote, shorten } from "../../common/words.ts";
import { type Job, JobFailed, runIsolated } from "./isolated.ts";

export type FileFormat = "PDF" | "DOCX";

const LIMITS = { seconds: 20, memoryBytes: 768 * MIB };
/** Word keeps an encrypted file, like one from before 2007, in this container and not in a zip. */
const COMPOUND_FILE = "d0cf11e0a1b11ae1";

const JOBS: Record<FileFormat, Job> = {
  PDF: async (load, bytes) => {
    const { extractText, getDocumentProxy } = load<typeof unpdf>("unpdf");
    const { text } = await extractText(await getDocumentProxy(bytes, { verbosity: 0 }));
    if (text.every((page) => page.trim() === "")) return "";
    // A glyph that its font gives no character for comes as NUL.
    return text.map((page, index) => `[Page ${index + 1}]\n${page.trimEnd().replaceAll("\0", "\ufffd")}\n`).join("");
  },
  DOCX: async (load, bytes) => {
    interface Element {
      type: string;
      value?: string;
      children?: Element[];
      notes?: { resolve(reference: Element): { body: Element[] } | null };
    }
    const references: Element[] = [];
    // The library's own plain text runs words together across a line break, and loses a table's rows.
    const textOf = (element: Element): string => {
      const { type, value, children = [] } = element;
      if (type === "noteReference") return `[^${references.push(element)}]`;
      if (type === "text") return value ?? "";
      if (type === "tab") return "\t";
      if (type === "break") return "\n";
      const parts = children.map(textOf);
      if (type === "tableRow") return `${parts.map((cell) => cell.trim().replaceAll("\n", " ")).join("\t")}\n`;
      return parts.join("") + (type === "paragraph" ? "\n" : "");
    };
    let text = "";
    const transformDocument = (document: Element): Element => {
      text = textOf(document);
      for (const [index, reference] of [...references].entries())
        text += `[^${index + 1}]: ${document.notes?.resolve(reference)?.body.map(textOf).join("").trim() ?? ""}\n`;
      return { ...document, children: [] };
    };
    await load<typeof mammoth>("mammoth").convertToHtml({ buffer: Buffer.from(bytes) }, { transformDocument });
    return text;
  },
};

/** The last result is cached, since a long file is read in several calls. */
let latest: { bytes: Buffer; text: string } | undefined;

export async function extractText(name: string, kind: FileFormat, bytes: Buffer, task: Task): Promise<string> {
  if (latest?.bytes.equals(bytes)) return latest.text;
  const locked = `${quote(name)} is encrypted${kind === "DOCX" ? ", or in Word's old format" : ""}. Ask the user for a ${kind} with no password.`;
  if (kind === "DOCX" && bytes.toString("hex", 0, 8) === COMPOUND_FILE) throw new Refusal(locked);
  try {
    latest = { bytes, text: await runIsolated(JOBS[kind], bytes, LIMITS, task) };
    return latest.text;
  } catch (error) {
    if (!(error instanceof JobFailed)) throw error;
    if (/password|encrypted/i.test(error.message)) throw new Refusal(locked);
    const cause = visibleLine(shorten(error.message.replace(/\.$| : .*/s, ""), 120));
    throw new Refusal(
      `${quote(name)} cannot be read as a ${kind}, and may be damaged (${cause}). Ask the user for another copy, or for its text.`,
    );
  }
}
