// How a new Word file looks. Lengths are in twentieths of a point, and the sizes of letters in half points.
import type { ILevelsOptions, IStylesOptions } from "docx";

export const MARGIN = 1440;
export const INDENT = 720;
const CODE_FONT = "Consolas";

const heading = (size: number, level: number) => ({
  run: { size, bold: true, color: "1F3864" },
  paragraph: { keepNext: true, outlineLevel: level, spacing: { before: level < 2 ? 320 : 200, after: 100 } },
});

export const STYLES: IStylesOptions = {
  default: {
    document: {
      run: { font: "Calibri", size: 22 },
      paragraph: { spacing: { after: 160, line: 264, lineRule: "auto" } },
    },
    heading1: heading(36, 0),
    heading2: heading(28, 1),
    heading3: heading(24, 2),
    heading4: heading(22, 3),
    heading5: heading(22, 4),
    heading6: heading(22, 5),
    listParagraph: { paragraph: { contextualSpacing: true } },
  },
  paragraphStyles: [
    { id: "Normal", name: "Normal", quickFormat: true },
    { id: "Quote", name: "Quote", basedOn: "Normal", run: { italics: true }, paragraph: { indent: { left: INDENT } } },
    {
      id: "Code",
      name: "Code",
      basedOn: "Normal",
      run: { font: CODE_FONT, size: 19 },
      paragraph: { contextualSpacing: true },
    },
    { id: "TableText", name: "Table Text", basedOn: "Normal", paragraph: { spacing: { before: 40, after: 40 } } },
  ],
  characterStyles: [{ id: "InlineCode", name: "Inline Code", run: { font: CODE_FONT, size: 20 } }],
};

/** The levels of a list that counts from `start`, or that has bullets. */
export function listLevels(start: number | undefined): ILevelsOptions[] {
  return Array.from({ length: 9 }, (_, level) => ({
    level,
    start,
    format: start === undefined ? "bullet" : "decimal",
    text: start === undefined ? "•◦▪".charAt(level % 3) : `%${level + 1}.`,
    style: { paragraph: { indent: { left: INDENT * (level + 1), hanging: 360 } } },
  }));
}

/** Letter where the system's language is that of the United States or Canada, and otherwise A4. */
export function pageSize(): { width: number; height: number } {
  const isLetter = /-(US|CA)\b/.test(Intl.DateTimeFormat().resolvedOptions().locale);
  return isLetter ? { width: 12_240, height: 15_840 } : { width: 11_906, height: 16_838 };
}
