// The least that Excel opens.
import { writeParts } from "../archive/write.ts";

const OPEN_XML = "http://schemas.openxmlformats.org";
const RELATIONS = `${OPEN_XML}/officeDocument/2006/relationships`;
const SPACE = `xmlns="${OPEN_XML}/spreadsheetml/2006/main"`;
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';

export const CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";

/** Excel refuses a file whose type does not go with its name. */
const MAIN_TYPES: Record<string, string> = {
  xlsx: `${CONTENT_TYPE}.sheet`,
  xltx: `${CONTENT_TYPE}.template`,
  xlsm: "application/vnd.ms-excel.sheet.macroEnabled",
  xltm: "application/vnd.ms-excel.template.macroEnabled",
};

export const BLANK_SHEET = `${DECLARATION}<worksheet ${SPACE}><dimension ref="A1"/><sheetData/></worksheet>`;

export const BLANK_STYLES = [
  `${DECLARATION}<styleSheet ${SPACE}>`,
  '<fonts count="1"><font><sz val="11"/><name val="Calibri"/><family val="2"/></font></fonts>',
  '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>',
  '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>',
  '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>',
  '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>',
  '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>',
  "</styleSheet>",
].join("");

const linkTo = (type: string, target: string): string =>
  `${DECLARATION}<Relationships xmlns="${OPEN_XML}/package/2006/relationships"><Relationship Id="rId1" Type="${RELATIONS}/${type}" Target="${target}"/></Relationships>`;

/** A workbook that has yet to get its first sheet, or undefined if no workbook has a name with this ending. */
export function blankWorkbook(ending: string): Buffer | undefined {
  if (!Object.hasOwn(MAIN_TYPES, ending)) return undefined;
  return writeParts({
    "[Content_Types].xml": [
      `${DECLARATION}<Types xmlns="${OPEN_XML}/package/2006/content-types">`,
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
      '<Default Extension="xml" ContentType="application/xml"/>',
      `<Override PartName="/xl/workbook.xml" ContentType="${MAIN_TYPES[ending]}.main+xml"/>`,
      `<Override PartName="/xl/styles.xml" ContentType="${CONTENT_TYPE}.styles+xml"/></Types>`,
    ].join(""),
    "_rels/.rels": linkTo("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml": `${DECLARATION}<workbook ${SPACE}><bookViews><workbookView/></bookViews><sheets/></workbook>`,
    "xl/_rels/workbook.xml.rels": linkTo("styles", "styles.xml"),
    "xl/styles.xml": BLANK_STYLES,
  });
}
