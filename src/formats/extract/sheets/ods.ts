import { childOf, childrenOf, type Element, streamXml, textIn } from "../xml.ts";
import type { Zip } from "../zip.ts";
import { plainNumber } from "./numbers.ts";
import { cellName, MOST_COLUMNS, Sheet } from "./sheet.ts";

const MOST_ROWS = 2 ** 20;

/** A run of equal rows or cells is stored once, and the empty one that ends a sheet may run to its very edge. */
const repeats = (times: string | undefined, most: number): number => Math.max(1, Math.min(most, Number(times) || 1));

export function readOds(zip: Zip): string {
  const hiddenStyles = new Set<string | undefined>();
  const texts: string[] = [];
  let [sheet, row] = [new Sheet(), 0];
  streamXml(zip.text("content.xml"), {
    style(style) {
      if (childOf(style, "table-properties")?.attributes.display === "false") hiddenStyles.add(style.attributes.name);
    },
    "table-row"(element) {
      const cells: string[] = [];
      let column = 0;
      for (const cell of childrenOf(element)) {
        const [text, end] = [
          cellText(cell),
          column + repeats(cell.attributes["number-columns-repeated"], MOST_COLUMNS),
        ];
        const note = childOf(cell, "annotation");
        if (note) sheet.addComment(cellName(row, column), paragraphsOf(note));
        for (; text !== "" && column < Math.min(end, MOST_COLUMNS); column++) cells[column] = text;
        column = end;
      }
      const end = row + repeats(element.attributes["number-rows-repeated"], MOST_ROWS);
      for (; cells.length > 0 && row < end; row++) sheet.addRow(row, cells);
      row = end;
    },
    table({ attributes: { name = "", "style-name": style } }) {
      texts.push(sheet.text({ name, isHidden: hiddenStyles.has(style) }));
      [sheet, row] = [new Sheet(), 0];
    },
  });
  return texts.join("");
}

function paragraphsOf(parent: Element): string {
  const textOf = (node: Element | string): string => {
    if (typeof node === "string") return node;
    if (node.name === "s") return " ".repeat(repeats(node.attributes.c, MOST_COLUMNS));
    return /^(tab|line-break)$/.test(node.name) ? " " : node.children.map(textOf).join("");
  };
  return childrenOf(parent, "p").map(textOf).join("\n");
}

function cellText(cell: Element): string {
  const { attributes } = cell;
  const value = Number(attributes.value);
  switch (attributes["value-type"]) {
    case "float":
    case "currency": {
      // Postal codes and account numbers are padded with zeros.
      const shown = textIn(childOf(cell, "p"));
      return Number.isNaN(value) || (/^0\d+$/.test(shown) && Number(shown) === value) ? shown : plainNumber(value);
    }
    case "percentage":
      return `${plainNumber(value * 100)}%`;
    case "date":
      return (attributes["date-value"] ?? "").replace(/T00:00:00$|\.\d+$/, "");
    case "time": {
      const [, sign, ...parts] = /^(-?)PT(\d+)H(\d+)M(\d+)/.exec(attributes["time-value"] ?? "") ?? [];
      return sign === undefined ? paragraphsOf(cell) : sign + parts.map((part) => part.padStart(2, "0")).join(":");
    }
    case "boolean":
      return (attributes["boolean-value"] ?? "").toUpperCase();
    case undefined:
      return paragraphsOf(cell) || (attributes.formula ?? "").replace(/^\w+:/, "");
    default:
      return paragraphsOf(cell) || (attributes["string-value"] ?? "");
  }
}
