// The numbers of lists and headings. A DOCX stores only the rule, and yet its text refers to "clause 4.2".

import { childOf, childrenOf, type Element, findAll } from "../xml.ts";
import { propertyOf } from "./open-xml.ts";
import { inherited, type Styles } from "./styles.ts";

const ROMAN = { m: 1000, cm: 900, d: 500, cd: 400, c: 100, xc: 90, l: 50, xl: 40, x: 10, ix: 9, v: 5, iv: 4, i: 1 };
const LARGEST_SPELLED = 3999;

function roman(number: number): string {
  const [letters, value] = Object.entries(ROMAN).find(([, value]) => value <= number) ?? [];
  return letters && value ? letters + roman(number - value) : "";
}

/** `style` is Word's name for it, such as `upperRoman`. One that is not known gives digits. */
export function spellNumber(number: number, style = ""): string {
  if (number < 1 || number > LARGEST_SPELLED || !/Roman|Letter/.test(style)) return String(number);
  const letter = String.fromCharCode(97 + ((number - 1) % 26));
  const spelled = style.endsWith("Roman") ? roman(number) : letter.repeat(Math.ceil(number / 26));
  return style.startsWith("upper") ? spelled.toUpperCase() : spelled;
}

const byAttribute = (elements: Element[], name: string): Map<string | undefined, Element> =>
  new Map(elements.map((element) => [element.attributes[name], element]));

/** What stands before the text of a paragraph in a list. */
export interface Label {
  text: string;
  /** A regular expression for the labels of its level, such as "1. " and "2. ". */
  pattern: string;
}

const SPELLINGS: Partial<Record<string, string>> = {
  none: "",
  lowerLetter: "[a-z]",
  upperLetter: "[A-Z]",
  lowerRoman: "[ivxl]+",
  upperRoman: "[IVXL]+",
};

export class Numbering {
  private readonly lists: Map<string | undefined, Element>;
  private readonly rules: Map<string | undefined, Element>;
  private readonly styles: Styles;
  /** The latest number at each level. Lists that share a rule count on from each other. */
  private readonly counters = new Map<Element, number[]>();
  private readonly restarted = new Set<Element>();

  constructor(numbering: Element | undefined, styles: Styles) {
    this.lists = byAttribute(findAll(numbering, "num"), "numId");
    this.rules = byAttribute(findAll(numbering, "abstractNum"), "abstractNumId");
    this.styles = styles;
  }

  /** It must be asked once for each paragraph, in order. */
  next(paragraph: Element): Label | undefined {
    const owners = [paragraph, ...this.styles.of(paragraph)];
    const property = (name: string): string | undefined => inherited(owners, "pPr", "numPr", name)?.attributes.val;
    const list = this.lists.get(property("numId"));
    const rule = this.ruleOf(list);
    if (!list || !rule) return undefined;
    const depth = Math.min(8, Number(property("ilvl")) || 0);
    const at = (parent: Element, name: string, level: number): Element | undefined =>
      childrenOf(parent, name).find(({ attributes }) => attributes.ilvl === String(level));
    const levelAt = (level: number): Element | undefined =>
      childOf(at(list, "lvlOverride", level), "lvl") ?? at(rule, "lvl", level);
    const startAt = (level: number): number => Number(propertyOf(levelAt(level), "start") ?? 0);

    const counted = this.counters.get(rule) ?? [];
    const numbers = Array.from({ length: depth + 1 }, (_, level) => counted[level] ?? startAt(level));
    const restart = childOf(at(list, "lvlOverride", depth), "startOverride");
    if (restart && !this.restarted.has(restart)) numbers[depth] = Number(restart.attributes.val);
    else if (depth < counted.length) numbers[depth] = (numbers[depth] ?? 0) + 1;
    if (restart) this.restarted.add(restart);
    this.counters.set(rule, numbers);

    const level = levelAt(depth);
    const styleAt = (each: number): string | undefined =>
      childOf(level, "isLgl") ? undefined : propertyOf(levelAt(each), "numFmt");
    const pattern = styleAt(depth) === "bullet" ? "-" : (propertyOf(level, "lvlText") ?? "");
    const label = pattern.replace(/%(\d)/g, (_, digit) =>
      styleAt(digit - 1) === "none" ? "" : spellNumber(numbers[digit - 1] ?? 1, styleAt(digit - 1)),
    );
    const any = pattern
      .replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")
      .replace(/%(\d)/g, (_, digit) => SPELLINGS[styleAt(digit - 1) ?? ""] ?? "\\d{1,3}");
    const indent = "  ".repeat(depth);
    return label ? { text: `${indent}${label} `, pattern: `${indent}${any} ` } : undefined;
  }

  /** A rule may only point to a style, whose list has the real one. */
  private ruleOf(list: Element | undefined): Element | undefined {
    const direct = (each: Element | undefined): Element | undefined =>
      this.rules.get(propertyOf(each, "abstractNumId"));
    const style = this.styles.get(propertyOf(direct(list), "numStyleLink"));
    return direct(style ? this.lists.get(propertyOf(style, "pPr", "numPr", "numId")) : list);
  }
}
