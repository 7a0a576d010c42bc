// Office's equations as one line, such as x=(-b±√(b^2-4ac))/(2a). The letters alone would turn a half into 12.

import { childOf, childrenOf, type Element, textIn } from "../xml.ts";
import { propertyOf } from "./open-xml.ts";

function grouped(text: string): string {
  return /^(\d+|.|\([^()]*\))$/u.test(text) ? text : `(${text})`;
}

/** Keeps a term apart from a fraction or a power beside it, so that 3 and a half is not 31/2. */
function joined(before: string, after: string): string {
  const wouldMerge = /[/^_√]\w+$/.test(before) ? /^\w/.test(after) : /\d$/.test(before) && /^\d+\//.test(after);
  return before + (wouldMerge ? " " : "") + after;
}

export function equationText(element: Element | undefined): string {
  if (!element || element.name === "del") return "";
  const part = (name: string): string => equationText(childOf(element, name));
  const each = (name: string): string[] => childrenOf(element, name).map(equationText);
  const script = (sign: string, name: string): string => part(name) && sign + grouped(part(name));
  const symbol = (name: string, usual: string): string => propertyOf(element, `${element.name}Pr`, name) ?? usual;
  const scripts = (): string => script("_", "sub") + script("^", "sup");
  switch (element.name) {
    case "t":
      return textIn(element);
    case "f":
      return `${grouped(part("num"))}${symbol("type", "") === "noBar" ? " choose " : "/"}${grouped(part("den"))}`;
    case "sSub":
    case "sSup":
    case "sSubSup":
      return part("e") + scripts();
    case "sPre":
      return `${scripts()} ${part("e")}`;
    case "rad":
      return `${script("^", "deg")}√${grouped(part("e"))}`;
    case "nary":
      return `${symbol("chr", "∫")}${scripts()} ${part("e")}`;
    case "d":
      return symbol("begChr", "(") + each("e").join(symbol("sepChr", "|")) + symbol("endChr", ")");
    case "func":
      return `${part("fName")} ${part("e")}`;
    case "limLow":
    case "limUpp":
      return part("e") + script(element.name === "limLow" ? "_" : "^", "lim");
    case "acc":
    case "bar":
      return grouped(part("e")) + symbol("chr", element.name === "acc" ? "\u0302" : "\u0305");
    case "m":
      return `[${each("mr").join("; ")}]`;
    case "mr":
    case "eqArr":
      return each("e").join(element.name === "mr" ? ", " : "; ");
    default:
      return childrenOf(element).map(equationText).reduce(joined, "");
  }
}
