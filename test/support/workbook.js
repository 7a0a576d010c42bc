// A whole workbook, such as LibreOffice opens, made from the cells and parts that a test is about.
import { unzipSync } from "fflate";
import { zip } from "./files.js";

const OPEN_XML = "http://schemas.openxmlformats.org";
const RELATIONS = `${OPEN_XML}/officeDocument/2006/relationships`;
const SPACES = `xmlns="${OPEN_XML}/spreadsheetml/2006/main" xmlns:r="${RELATIONS}"`;
const DRAWING = `xmlns:a="${OPEN_XML}/drawingml/2006/main" xmlns:c="${OPEN_XML}/drawingml/2006/chart" xmlns:r="${RELATIONS}"`;

/** Style 1 is bold, 2 is in euros, 3 is a date, 4 is struck out and 5 is unlocked. */
const STYLES = `<styleSheet ${SPACES}><numFmts count="1"><numFmt numFmtId="164" formatCode="[$€-2]0"/></numFmts><fonts count="3"><font/><font><b/></font><font><strike/></font></fonts><fills count="1"><fill/></fills><borders count="1"><border/></borders><cellXfs count="6"><xf numFmtId="0"/><xf numFmtId="0" fontId="1"/><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="0" fontId="2"/><xf numFmtId="0"><protection locked="0"/></xf></cellXfs></styleSheet>`;

const relations = (links) =>
  `<Relationships xmlns="${OPEN_XML}/package/2006/relationships">${links.map(([type, target], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`).join("")}</Relationships>`;

/** A cell is a number, a text, `=formula`, whose stored value is 999, XML, or `[cell, style]`. */
function cellXml(address, given) {
  const [cell, style] = [given].flat();
  const start = `<c r="${address}"${style ? ` s="${style}"` : ""}`;
  if (cell === null) return style ? `${start}/>` : "";
  if (typeof cell === "number") return `${start}><v>${cell}</v></c>`;
  if (cell.startsWith("=")) return `${start}><f>${cell.slice(1).replaceAll("&", "&amp;")}</f><v>999</v></c>`;
  return cell.startsWith("<") ? `${start}>${cell}</c>` : `${start} t="inlineStr"><is><t>${cell}</t></is></c>`;
}

export const table = (ref, columns, { totals = false } = {}) =>
  `<table ${SPACES} id="1" name="Costs" displayName="Costs" ref="${ref}"${totals ? ' totalsRowCount="1"' : ""}><autoFilter ref="${totals ? ref.replace(/\d+$/, (row) => row - 1) : ref}"/><tableColumns count="${columns.length}">${columns
    .map((column) => column.split(/=(.*)/))
    .map(
      ([name, formula], index) =>
        `<tableColumn id="${index + 1}" name="${name}">${formula ? `<calculatedColumnFormula>${formula}</calculatedColumnFormula>` : ""}</tableColumn>`,
    )
    .join("")}</tableColumns></table>`;

/** Each sheet is its rows, or `{ rows, before, after, hidden, table, chart, links }`. `chart` is the range that one shows. */
export function workbook(sheets, { settings = "", links = [], parts = {} } = {}) {
  const files = { "xl/styles.xml": STYLES, ...parts };
  const types = { "xl/workbook.xml": "spreadsheetml.sheet.main", "xl/styles.xml": "spreadsheetml.styles" };
  const add = (name, type, xml, own = []) => {
    Object.assign(
      files,
      { [name]: xml },
      own.length > 0 && { [name.replace(/[^/]+$/, "_rels/$&.rels")]: relations(own) },
    );
    types[name] = type;
  };
  const entries = Object.entries(sheets).map(([name, given], index) => {
    const { rows, before = "", hidden = [], table, chart, ...more } = Array.isArray(given) ? { rows: given } : given;
    const own = [...(more.links ?? [])];
    let after = more.after ?? "";
    if (chart) {
      after += `<drawing r:id="rId${own.push(["drawing", "../drawings/drawing1.xml"])}"/>`;
      const frame = `<graphicFrame><nvGraphicFramePr><cNvPr id="2" name="Chart"/><cNvGraphicFramePr/></nvGraphicFramePr><xfrm/><a:graphic><a:graphicData uri="${OPEN_XML}/drawingml/2006/chart"><c:chart r:id="rId1"/></a:graphicData></a:graphic></graphicFrame>`;
      const drawing = `<wsDr xmlns="${OPEN_XML}/drawingml/2006/spreadsheetDrawing" ${DRAWING}><absoluteAnchor><pos x="0" y="0"/><ext cx="900000" cy="900000"/>${frame}<clientData/></absoluteAnchor></wsDr>`;
      add("xl/drawings/drawing1.xml", "drawing", drawing, [["chart", "../charts/chart1.xml"]]);
      const series = `<c:ser><c:idx val="0"/><c:order val="0"/><c:val><c:numRef><c:f>${chart}</c:f></c:numRef></c:val></c:ser>`;
      add(
        "xl/charts/chart1.xml",
        "drawingml.chart",
        `<c:chartSpace ${DRAWING}><c:chart><c:plotArea><c:pieChart>${series}</c:pieChart></c:plotArea></c:chart></c:chartSpace>`,
      );
    }
    if (table) {
      after += `<tableParts count="1"><tablePart r:id="rId${own.push(["table", "../tables/table1.xml"])}"/></tableParts>`;
      add("xl/tables/table1.xml", "spreadsheetml.table", table);
    }
    const data = rows.map(
      (cells, row) =>
        `<row r="${row + 1}"${hidden.includes(row + 1) ? ' hidden="1"' : ""}>${cells.map((cell, column) => cellXml("ABCDEFGH"[column] + (row + 1), cell)).join("")}</row>`,
    );
    const xml = `<worksheet ${SPACES}>${before}<sheetData>${data.join("")}</sheetData>${after}</worksheet>`;
    add(`xl/worksheets/sheet${index + 1}.xml`, "spreadsheetml.worksheet", xml, own);
    return [
      `<sheet name="${name}" sheetId="${index + 1}" r:id="rId${index + 1}"/>`,
      ["worksheet", `worksheets/sheet${index + 1}.xml`],
    ];
  });
  const overrides = Object.entries(types).map(
    ([name, type]) =>
      `<Override PartName="/${name}" ContentType="application/vnd.openxmlformats-officedocument.${type}+xml"/>`,
  );
  return zip({
    "[Content_Types].xml": `<Types xmlns="${OPEN_XML}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>${overrides.join("")}</Types>`,
    "_rels/.rels": relations([["officeDocument", "xl/workbook.xml"]]),
    "xl/workbook.xml": `<workbook ${SPACES}><sheets>${entries.map(([sheet]) => sheet).join("")}</sheets>${settings}</workbook>`,
    "xl/_rels/workbook.xml.rels": relations([...entries.map(([, link]) => link), ["styles", "styles.xml"], ...links]),
    ...files,
  });
}

export const partsOf = (bytes) =>
  Object.fromEntries(Object.entries(unzipSync(bytes)).map(([name, data]) => [name, Buffer.from(data).toString()]));
