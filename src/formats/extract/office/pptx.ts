import { comment, labelled, link, picture, tableRow } from "../text.ts";
import { childOf, childrenOf, type Element, findAll, textIn } from "../xml.ts";
import type { Zip } from "../zip.ts";
import { equationText } from "./equation.ts";
import { spellNumber } from "./numbering.ts";
import { contentOf, embeddedText, Part } from "./open-xml.ts";
import { textOf as joined, type Piece, withAllTags } from "./pieces.ts";
import { boxOf, inReadingOrder, placeholderOf } from "./slide-order.ts";

/** Each slide in the order of the show, with its notes and comments. */
export function readPptx(zip: Zip, main: string): string {
  const presentation = new Part(zip, main);
  const ids = childrenOf(childOf(presentation.root, "presentation", "sldIdLst"));
  const slides = ids.map(({ attributes }, index) => {
    const [slide] = presentation.linked(attributes.id);
    if (!slide) throw new Error(`it lacks slide ${index + 1}`);
    const isHidden = /^(0|false)$/.test(childOf(slide.root, "sld")?.attributes.show ?? "");
    const notes = slide.linked("notesSlide").map((part) => labelled("Notes", notesOf(part)));
    const comments = slide
      .linked("comments")
      .flatMap(({ root }) => findAll(root, "text", "txBody"))
      .map((body) => comment(undefined, body.name === "text" ? textIn(body) : textOf(body, slide)));
    const heading = `[Slide ${index + 1}${isHidden ? ", hidden" : ""}]\n`;
    return [heading, textOf(slide.root, slide), ...notes, ...comments].join("");
  });
  return slides.join("");
}

/** A page of notes also has the slide's picture, a header and a number, which say nothing new. */
function notesOf(part: Part): string {
  const isNote = (shape: Element): boolean =>
    !/^(sldImg|sldNum|hdr|ftr|dt)$/.test(findAll(shape, "ph")[0]?.attributes.type ?? "");
  return findAll(part.root, "sp")
    .filter(isNote)
    .map((shape) => textOf(shape, part))
    .join("");
}

function textOf(element: Element, part: Part): string {
  const inside = (): string[] => contentOf(element).map((child) => textOf(child, part));
  switch (element.name) {
    case "t":
      return textIn(element);
    case "spTree":
    case "grpSp":
      return shapesOf(element, part);
    case "p":
      return joined(
        withAllTags(contentOf(element).flatMap((child, index, all) => piecesOf(child, all[index + 1], part))),
      );
    case "br":
      return "\n";
    case "oMath":
      return equationText(element);
    case "txBody":
      return paragraphsOf(element, part);
    case "tr":
      return tableRow(childrenOf(element, "tc").map((cell) => textOf(cell, part)));
    case "pic":
      return `${picture(findAll(element, "cNvPr")[0]?.attributes.descr)}\n`;
    default:
      return embeddedText(element, part)?.replace(/]$/, "]\n") ?? inside().join("");
  }
}

/** The layout and the master. */
function templatesOf(slide: Part): Element[] {
  const [layout] = slide.linked("slideLayout");
  return [layout, layout?.linked("slideMaster")[0]].flatMap((part) => part?.root ?? []);
}

function shapesOf(group: Element, part: Part): string {
  const children = childrenOf(group);
  const inherits = children.some((shape) => placeholderOf(shape) && !boxOf(shape, []));
  const templates = inherits ? templatesOf(part) : [];
  const shapes = children.map((shape) => {
    const { hidden = "" } = findAll(shape, "cNvPr")[0]?.attributes ?? {};
    const text = textOf(shape, part);
    return {
      text: text && /^(1|true)$/.test(hidden) ? `<hidden>${text.trimEnd()}</hidden>\n` : text,
      isTitle: /^(title|ctrTitle)$/.test(placeholderOf(shape)?.attributes.type ?? ""),
      box: boxOf(shape, templates),
    };
  });
  return inReadingOrder(shapes);
}

/** A run's text with what its format means. A link that goes on in the `next` run has its address there. */
function piecesOf(run: Element, next: Element | undefined, part: Part): Piece[] {
  const { baseline, strike = "noStrike" } = childOf(run, "rPr")?.attributes ?? {};
  const height = Number.parseFloat(baseline ?? "0");
  const tags = [height > 0 && "sup", height < 0 && "sub", strike !== "noStrike" && "struck"].flatMap(
    (tag) => tag || [],
  );
  const [address, nextAddress] = [run, next].map((each) =>
    part.address(childOf(each, "rPr", "hlinkClick")?.attributes.id),
  );
  const text = textOf(run, part);
  const added = address !== nextAddress && /^\w+:/.test(address ?? "") ? link(address, text) : "";
  return [{ kind: "text", text, tags }, ...(added ? [{ kind: "mark", text: added } as const] : [])];
}

function paragraphsOf(body: Element, part: Part): string {
  const counted: number[] = [];
  const lines = childrenOf(body, "p").map((paragraph) => {
    const text = textOf(paragraph, part);
    if (text.trim() === "") return "";
    const depth = Math.max(0, Math.min(8, Number(childOf(paragraph, "pPr")?.attributes.lvl) || 0));
    const rule = childOf(paragraph, "pPr", "buAutoNum")?.attributes;
    const before = counted.splice(depth)[0] ?? 0;
    if (rule) counted[depth] = before + 1;
    const label = rule ? `${spellNumber(Number(rule.startAt ?? 1) + before, styleOf(rule.type))}. ` : "";
    return `${"  ".repeat(depth)}${label}${text}\n`;
  });
  return lines.join("");
}

/** Word's name for a style of numbers that PowerPoint calls, say, `romanUcPeriod`. */
function styleOf(type = ""): string | undefined {
  const [, kind, size] = /^(alpha|roman)(Uc|Lc)/.exec(type) ?? [];
  return kind && `${size === "Uc" ? "upper" : "lower"}${kind === "roman" ? "Roman" : "Letter"}`;
}
