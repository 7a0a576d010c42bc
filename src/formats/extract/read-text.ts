// Chooses the reader for a file. An Office file is told by what it holds, since its name is often that of a sibling format.
import { Refusal } from "../../common/errors.ts";
import { Workbook } from "../workbook/workbook.ts";
import { readEpub } from "./epub.ts";
import { type FileFormat, isCompoundFile, isZip } from "./formats.ts";
import { readMail } from "./mail.ts";
import { readNotebook } from "./notebook.ts";
import { readDocx } from "./office/docx.ts";
import { readOldWord } from "./office/old-word.ts";
import { readOpenDocument } from "./office/open-document.ts";
import { relationsOf } from "./office/open-xml.ts";
import { readPptx } from "./office/pptx.ts";
import { readPdf } from "./pdf/pdf.ts";
import { readOds } from "./sheets/ods.ts";
import { type Book, bookText } from "./sheets/sheet.ts";
import { readXls } from "./sheets/xls.ts";
import { readXlsx } from "./sheets/xlsx.ts";
import { encrypted } from "./text.ts";
import { listZip, Zip } from "./zip.ts";

interface Input {
  format: FileFormat;
  bytes: Buffer;
  offset: number;
}

export async function readText(input: Input): Promise<string> {
  const read = await readDocument(input);
  return typeof read === "string" ? read : bookText(read);
}

/** A spreadsheet's cells, or any other file's text. */
export async function readDocument({ format, bytes, offset }: Input): Promise<string | Book> {
  if (format === "PDF") return readPdf(bytes);
  if (format === "notebook") return readNotebook(bytes);
  if (format === "mail") return readMail(bytes);
  if (format === "ZIP") return listZip(bytes, offset);
  if (isCompoundFile(bytes)) return readCompoundFile(bytes, format);
  return format === "XLS" && !isZip(bytes) ? readXls(bytes) : readPackage(await Zip.open(bytes), bytes);
}

function readCompoundFile(bytes: Buffer, format: FileFormat): Book | Promise<string> {
  const hasStream = (name: string): boolean => bytes.includes(`${name}\0`, 0, "utf16le");
  if (hasStream("EncryptedPackage")) throw encrypted();
  if (format.startsWith("XLS")) return readXls(bytes);
  if (format.startsWith("DOC")) return readOldWord(bytes);
  throw new Refusal(
    "is in Office's format from before 2007, which is not read for slides. Ask the user for a PPTX or PDF.",
  );
}

function readPackage(zip: Zip, bytes: Buffer): string | Book {
  const type = zip.has("mimetype") ? zip.text("mimetype") : "";
  if (zip.has("META-INF/container.xml")) return readEpub(zip);
  if (zip.has("META-INF/manifest.xml") && zip.text("META-INF/manifest.xml").includes("encryption-data"))
    throw encrypted();
  if (zip.has("encrypted-package")) throw encrypted();
  const main =
    relationsOf(zip, "").find(({ type }) => type === "officeDocument")?.target ??
    (zip.has("content.xml") ? "content.xml" : "word/document.xml");
  if (main === "content.xml") return type.includes("spreadsheet") ? readOds(zip) : readOpenDocument(zip);
  if (main.endsWith(".bin")) {
    // The library unpacks every entry with no limit and no check, so that is done here first.
    zip.verify();
    return readXls(bytes);
  }
  if (/workbook[^/]*$/i.test(main)) return readXlsx(new Workbook(zip, main));
  return /presentation[^/]*$/i.test(main) ? readPptx(zip, main) : readDocx(zip, main);
}
