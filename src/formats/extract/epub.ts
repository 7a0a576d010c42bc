import { Refusal } from "../../common/errors.ts";
import { htmlText } from "./html.ts";
import { type Element, findAll, parseXml } from "./xml.ts";
import { resolvePart, type Zip } from "./zip.ts";

/** The book's sections in reading order. */
export function readEpub(zip: Zip): string {
  const open = (name: string): Element | undefined => (zip.has(name) ? parseXml(zip.text(name)) : undefined);
  const index = findAll(open("META-INF/container.xml"), "rootfile")[0]?.attributes["full-path"] ?? "its index";
  const book = parseXml(zip.text(index));
  const links = new Map(findAll(book, "item").map(({ attributes }) => [attributes.id, attributes.href]));
  // Fonts are often listed here too, which does no harm.
  const locked = findAll(open("META-INF/encryption.xml"), "CipherReference").map(({ attributes }) =>
    resolvePart("", attributes.URI ?? ""),
  );
  const sections = findAll(book, "itemref").map(({ attributes }, number) => {
    const name = resolvePart(index, links.get(attributes.idref) ?? "");
    if (locked.includes(name))
      throw new Refusal("is encrypted by its seller (DRM). Ask the user for a copy without it.");
    return `[Section ${number + 1}]\n${htmlText(zip.text(name))}`;
  });
  return sections.join("");
}
