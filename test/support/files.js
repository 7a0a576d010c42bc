// The smallest files of each format, made from the part that a test is about.
import { crc32, deflateSync } from "node:zlib";
import { zipSync } from "fflate";

/** A page is a line of text, or `{ draws, notes }`: its drawing stream and its annotations. Font J is Japanese. */
export function pdf(pages, trailer = "") {
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    `<</Type/Pages/Count ${pages.length}/Kids[${pages.map((_, index) => `${6 + 2 * index} 0 R`).join(" ")}]>>`,
    "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    `<</Type/Font/Subtype/Type0/BaseFont/Mincho/Encoding/90ms-RKSJ-H/DescendantFonts[<</Type/Font/Subtype/CIDFontType0
      /BaseFont/Mincho/CIDSystemInfo<</Registry(Adobe)/Ordering(Japan1)/Supplement 2>>/FontDescriptor<</FontName/Mincho/Flags 4>>>>]>>`,
    "<</Subtype/Image/Width 1/Height 1/BitsPerComponent 8/ColorSpace/DeviceGray/Length 1>>\nstream\nx\nendstream",
    ...pages.flatMap((page, index) => {
      const { draws = `BT /F1 12 Tf 20 700 Td (${page}) Tj ET`, notes = [] } = page;
      const annotations = notes.map((note) => `<</Type/Annot/Rect[9 9 99 29]${note}>>`).join("");
      const resources = "<</Font<</F1 3 0 R/J 4 0 R>>/XObject<</Photo 5 0 R>>>>";
      return [
        `<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Resources${resources}/Annots[${annotations}]/Contents ${7 + 2 * index} 0 R>>`,
        `<</Length ${draws.length}>>\nstream\n${draws}\nendstream`,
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

export function zip(entries, options = {}) {
  const files = Object.fromEntries(Object.entries(entries).map(([name, data]) => [name, Buffer.from(data)]));
  return Buffer.from(zipSync(files, { mtime: "2024-05-06T12:00:00", ...options }));
}

/** An Office part at `name` and those that it links to. Each key of `linked` is a link's id and, but for digits, its type. */
export function officePart(name, xml, linked = {}) {
  const [, folder, file] = /^(.*\/|)(.*)$/.exec(name);
  const links = Object.keys(linked).map(
    (id) => `<Relationship Id="${id}" Type="urn:types/${id.replace(/\d+$/, "")}" Target="${id}.xml"/>`,
  );
  return {
    [name]: xml,
    [`${folder}_rels/${file}.rels`]: `<Relationships>${links.join("")}</Relationships>`,
    ...Object.fromEntries(Object.entries(linked).map(([id, part]) => [`${folder}${id}.xml`, part])),
  };
}

export function office(main, xml, linked, more = {}) {
  const links = `<Relationships><Relationship Type="urn:types/officeDocument" Target="/${main}"/></Relationships>`;
  return zip({ "_rels/.rels": links, ...officePart(main, xml, linked), ...more });
}

export const docx = (body, linked) =>
  office("word/document.xml", `<w:document><w:body>${body}</w:body></w:document>`, linked);

/** One sheet, named Data, with these rows. */
export function xlsx(rows, { properties = "", ...linked } = {}) {
  const workbook = `<workbook>${properties}<sheets><sheet name="Data" r:id="worksheet1"/></sheets></workbook>`;
  const worksheet1 = `<worksheet><sheetData>${rows}</sheetData></worksheet>`;
  return office("xl/workbook.xml", workbook, { worksheet1, ...linked });
}

/** A grey picture whose shade at each point is `shade(x, y)`. */
export function png(width, height, shade = () => 0, exif = undefined) {
  const word = (value) => Buffer.from(new Uint32Array([value]).buffer).reverse();
  const chunk = (type, data) => [word(data.length), Buffer.from(type), data, word(crc32(data, crc32(type)))];
  const rows = Buffer.alloc((width + 1) * height);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) rows[y * (width + 1) + x + 1] = shade(x, y);
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    ...chunk("IHDR", Buffer.concat([word(width), word(height), Buffer.from([8, 0, 0, 0, 0])])),
    ...(exif ? chunk("eXIf", exif) : []),
    ...chunk("IDAT", deflateSync(rows, { level: 1 })),
    ...chunk("IEND", Buffer.alloc(0)),
  ]);
}
