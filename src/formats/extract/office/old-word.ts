import { load } from "../../../common/load.ts";
import { encrypted, labelled } from "../text.ts";

type WordPart = "Body" | "Headers" | "Footers" | "Textboxes" | "Footnotes" | "Endnotes" | "Annotations";
type WordExtractor = new () => {
  extract(bytes: Buffer): Promise<Record<`get${WordPart}`, (options: Record<string, boolean>) => string>>;
};

/** The start of a Word file's header: its magic number, eight bytes, and two of flags. */
const MAGIC = Buffer.from([0xec, 0xa5]);
const ENCRYPTED_FLAG = 0x100;
const SMALLEST_SECTOR = 64;

/** The library does not look at this flag, and would return the scrambled text. */
function isEncrypted(bytes: Buffer): boolean {
  let at = bytes.indexOf(MAGIC);
  while (at >= 0 && at % SMALLEST_SECTOR !== 0) at = bytes.indexOf(MAGIC, at + 1);
  return at >= 0 && (bytes.readUInt16LE(at + 10) & ENCRYPTED_FLAG) !== 0;
}

/** A `.doc` of Word 97 to 2003. */
export async function readOldWord(bytes: Buffer): Promise<string> {
  if (isEncrypted(bytes)) throw encrypted();
  const Extractor = load<WordExtractor>("word-extractor");
  const file = await new Extractor().extract(bytes);
  // Left alone, the library turns typographic quotes into ASCII, and gives some parts twice.
  const read = (part: WordPart): string =>
    file[`get${part}`]({ filterUnicode: false, includeFooters: false, includeHeadersAndFooters: false });
  return [
    labelled("Header", read("Headers")),
    read("Body").replace(/\t+$/gm, "").replace(/\n*$/, "\n"),
    labelled("Text boxes", read("Textboxes")),
    labelled("Footnotes", read("Footnotes")),
    labelled("Endnotes", read("Endnotes")),
    labelled("Comments", read("Annotations")),
    labelled("Footer", read("Footers")),
    "[From this old format, list numbers, equations and pictures are not read, struck-out, hidden and raised text is not marked, and merged cells shift their row.]\n",
  ].join("");
}
