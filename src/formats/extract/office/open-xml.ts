// What DOCX and PPTX share: links between parts, charts and diagrams.
import { posix } from "node:path";
import { labelled, tableRow } from "../text.ts";
import { childOf, childrenOf, type Element, findAll, parseXml, textIn } from "../xml.ts";
import { resolvePart, type Zip } from "../zip.ts";

/** Where parts come from: an archive, or one with edits laid over it. */
export type Package = Pick<Zip, "has" | "text">;

export interface Relation {
  id: string | undefined;
  /** The last word of its URL, such as `header`. */
  type: string;
  target: string;
  /** The target as it is written, which for a hyperlink is its address. */
  address: string;
}

/** The parts that `part` links to. The package's own links are those of "". */
export function relationsOf(zip: Package, part: string): Relation[] {
  const list = resolvePart(part, `_rels/${posix.basename(part)}.rels`);
  if (!zip.has(list)) return [];
  return findAll(parseXml(zip.text(list)), "Relationship").map(({ attributes: { Id, Type = "", Target = "" } }) => ({
    id: Id,
    type: posix.basename(Type),
    target: resolvePart(part, Target),
    address: Target,
  }));
}

/** One XML file of the package, with its links. */
export class Part {
  readonly name: string;
  readonly source: string;
  readonly root: Element;
  private readonly zip: Package;
  private readonly relations: Relation[];

  constructor(zip: Package, name: string) {
    this.zip = zip;
    this.name = name;
    this.source = zip.text(name);
    this.root = parseXml(this.source);
    this.relations = relationsOf(zip, name);
  }

  address(id: string | undefined): string | undefined {
    return id === undefined ? undefined : this.relations.find((relation) => relation.id === id)?.address;
  }

  /** The linked parts that have this id, or are of this type. */
  linked(idOrType: string | undefined): Part[] {
    return this.relations
      .filter(({ id, type, target }) => (id === idOrType || type === idOrType) && this.zip.has(target))
      .map(({ target }) => new Part(this.zip, target));
  }
}

/** The `val` of the element at a path, which is how these formats give nearly every property. */
export function propertyOf(parent: Element | undefined, ...path: string[]): string | undefined {
  return childOf(parent, ...path)?.attributes.val;
}

function wordsOf(parent: Element | undefined): string[] {
  const paragraphs = findAll(parent, "p").map((paragraph) => findAll(paragraph, "t").map(textIn).join(""));
  return paragraphs.filter((text) => text !== "");
}

/** A chart's title, and the values that it shows, with one row for each series. */
function chartText(root: Element | undefined): string {
  const pointsOf = (series: Element, ...names: string[]): string[] => {
    const points: string[] = [];
    for (const point of findAll(findAll(series, ...names)[0], "pt"))
      points[Number(point.attributes.idx)] ??= textIn(childOf(point, "v"));
    return points;
  };
  const rows = findAll(root, "ser").flatMap((series) => [
    tableRow(["", ...pointsOf(series, "cat", "xVal")]),
    tableRow([findAll(childOf(series, "tx"), "v").map(textIn).join(" "), ...pointsOf(series, "val", "yVal")]),
  ]);
  const title = wordsOf(childOf(root, "chartSpace", "chart", "title")).join(" ");
  return (labelled("Chart", title) || "[Chart]\n") + [...new Set(rows)].join("");
}

/** The text of an element that stands for another part, or undefined if it is not one. */
export function embeddedText({ name, attributes }: Element, part: Part): string | undefined {
  if (name === "chart") return chartText(part.linked(attributes.id)[0]?.root);
  if (name === "relIds") return labelled("Diagram", wordsOf(part.linked(attributes.dm)[0]?.root).join("; "));
  return ["OLEObject", "oleObj", "altChunk"].includes(name) ? "[Embedded file, not read]" : undefined;
}

/** The children to read. Where a newer feature comes with a copy for older programs, that is only the first. */
export function contentOf(element: Element): Element[] {
  return childrenOf(element).slice(0, element.name === "AlternateContent" ? 1 : undefined);
}
