import type * as postalMime from "postal-mime";
import { load } from "../../common/load.ts";
import { byteSize } from "../../common/words.ts";
import { htmlText } from "./html.ts";
import { oneLine } from "./text.ts";

const HEADERS = ["From", "To", "Cc", "Bcc", "Reply-To", "Date", "Subject"];

/** A saved message: who wrote to whom, its text, and the names of its attachments. */
export async function readMail(bytes: Buffer): Promise<string> {
  const library = load<typeof postalMime>("postal-mime");
  const { headers, text, html, attachments } = await library.default.parse(bytes);
  const head = HEADERS.flatMap((name) =>
    headers
      .filter(({ key }) => key === name.toLowerCase())
      .map(({ value }) => `${name}: ${oneLine(library.decodeWords(value))}\n`),
  );
  if (head.length === 0) throw new Error("it has no headers");
  // A mail program shows the HTML, and the plain text beside it may be only a line that says so.
  const [plain, rich] = [text?.replaceAll("\r\n", "\n").trim() ?? "", html ? htmlText(html).trim() : ""];
  const body = plain.length * 3 < rich.replace(/ \[Link: .*?\]/g, "").length ? rich : plain;
  const named = attachments.map(({ filename, mimeType, content }) => {
    const size = typeof content === "string" ? content.length : content.byteLength;
    return `[Attached file, not read: ${oneLine(filename ?? "unnamed")}, ${mimeType}, ${byteSize(size)}]\n`;
  });
  return `${head.join("")}\n${body && `${body}\n`}${named.join("")}`;
}
