import { crc32, deflateRawSync } from "node:zlib";

export const pair = (search, replacement) => `<<<<<<< SEARCH\n${search}=======\n${replacement}>>>>>>> REPLACE\n`;

/** What the agent is told of a submission, whether it was refused or not. */
export const said = ({ problems, results }) => problems.map(({ message }) => message).join("\n") || results;

/** The lines between a result's heading and its closing line. */
export function bodyOf(text) {
  const lines = text.split("\n");
  return lines.slice(
    lines.findIndex((line) => line.startsWith("--- ")) + 1,
    lines.findLastIndex((line) => line.startsWith("--- ")),
  );
}

/** A PDF with one line of text on each page. */
export function pdf(pages, trailer = "") {
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    `<</Type/Pages/Count ${pages.length}/Kids[${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(" ")}]>>`,
    "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    ...pages.flatMap((text, index) => {
      const stream = `BT /F1 12 Tf 20 700 Td (${text}) Tj ET`;
      return [
        `<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Resources<</Font<</F1 3 0 R>>>>/Contents ${5 + 2 * index} 0 R>>`,
        `<</Length ${stream.length}>>\nstream\n${stream}\nendstream`,
      ];
    }),
  ];
  let [body, table] = ["%PDF-1.4\n", `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  return `${body}${table}trailer\n<</Size ${objects.length + 1}/Root 1 0 R${trailer}>>\nstartxref\n${body.length}\n%%EOF\n`;
}

/** The smallest DOCX: a zip that holds the document's body. */
export function docx(body) {
  const xml = Buffer.from(
    `<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>${body}</w:body></w:document>`,
  );
  const [name, data] = [Buffer.from("word/document.xml"), deflateRawSync(xml)];
  const words = (...values) => Buffer.from(new Uint32Array(values).buffer);
  const halves = (...values) => Buffer.from(new Uint16Array(values).buffer);
  const facts = [halves(20, 0, 8, 0, 0), words(crc32(xml), data.length, xml.length), halves(name.length, 0)];
  const local = Buffer.concat([words(0x04034b50), ...facts, name, data]);
  const central = Buffer.concat([words(0x02014b50), halves(20), ...facts, halves(0, 0, 0), words(0, 0), name]);
  return Buffer.concat([
    local,
    central,
    words(0x06054b50),
    halves(0, 0, 1, 1),
    words(central.length, local.length),
    halves(0),
  ]);
}
