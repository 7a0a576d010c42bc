import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { listSome, quote } from "../../common/words.ts";
import { describeFormat } from "../../formats/extract/formats.ts";
import { documentBytes, formatAt } from "../../workspace/view/extracted.ts";
import { defineAction } from "../action.ts";
import { jsonParameter, skip, text } from "../parameters.ts";
import { Frame, label, pastEndNote } from "../results/frame.ts";
import { Listing } from "../results/listing.ts";
import { requireWritable } from "./create.ts";

const VALUES = 'a number, boolean, text, null, {"formula":"SUM(B2:B9)"} or {"date":"2026-01-31"}';

const cellValue = z.union([
  z.number(),
  z.boolean(),
  z.string(),
  z.null(),
  z.strictObject({ formula: z.string() }),
  z.strictObject({ date: z.string() }),
]);

const thread = () => import("../../formats/thread/isolated.ts");

export const readCells = defineAction({
  name: "readCells",
  tool: "read_cells",
  description: "Read a spreadsheet's cells with addresses and formulas. range is like A1:D20.",
  level: "low",
  extension: true,
  parameters: { filename: text(), sheet: text().optional(), range: text().optional(), ...skip },
  paths: { filename: "read" },
  async plan({ filename: file, sheet, range, skip = 0 }, { view, budget, task, saving, spell }) {
    const format = formatAt(view, file);
    if (format !== "XLSX" && format !== "XLS" && format !== "ODS")
      throw new Refusal(`${quote(file.name)} is not an XLSX, XLS or ODS spreadsheet. Use read_file_all.`);
    const room = saving ? Number.POSITIVE_INFINITY : budget.left;
    const input = { format, bytes: documentBytes(view, file, format), sheet, range, skip, room };
    const { runIsolated } = await thread();
    const { lines, total, sheets } = await runIsolated(
      { job: "listCells", input, name: file.name, format: describeFormat(format) },
      task,
    );
    const again = (from: number): string => spell("readCells", { filename: file.name, sheet, range, skip: from });
    const frame = new Frame(budget, `Cells of ${label(file)}`, "End of cells", again(skip));
    const others = sheets.length > 1 ? `[Its sheets: ${listSome(sheets, 30)}]` : undefined;
    budget.reserve(others ?? "");
    const listing = new Listing(budget, 0);
    for (const line of lines) listing.add(() => line);
    const note = listing.note((given) => again(skip + given)) ?? pastEndNote(skip, total);
    return { text: frame.around(listing.body, [others, note]), value: saving ? lines.join("") : undefined };
  },
});

export const setCells = defineAction({
  name: "setCells",
  tool: "set_cells",
  description: `Change or make an .xlsx; a missing sheet is made. cells is {"B2":value}; appendRows, [[value,…]], go below the last row or extend its table. A value is ${VALUES}. Cannot insert or delete rows or columns.`,
  level: "medium",
  extension: true,
  hint: "JSON",
  parameters: {
    filename: text(),
    sheet: text().optional(),
    cells: jsonParameter(
      z.record(z.string(), cellValue),
      { type: "object" },
      `{"B2":value}, where a value is ${VALUES}`,
    ).optional(),
    appendRows: jsonParameter(
      z.array(z.array(cellValue)),
      { type: "array", items: { type: "array", items: {} } },
      `a list of rows, each a list in which a value is ${VALUES}`,
    ).optional(),
  },
  paths: { filename: "read" },
  check: ({ sheet, cells, appendRows }) =>
    (sheet ?? cells ?? appendRows)
      ? undefined
      : "Give cells or appendRows. Rows and columns cannot be inserted or deleted.",
  async plan({ filename: file, sheet, cells, appendRows: rows }, { view, task }) {
    requireWritable(file);
    await view.files.pinLarge(file.path, task);
    const old = file.stat ? documentBytes(view, file, "XLSX") : Buffer.alloc(0);
    const input = { bytes: old, ending: file.path.replace(/^.*\./s, "").toLowerCase(), sheet, cells, rows };
    const { runIsolated } = await thread();
    const { bytes, summary, count } = await runIsolated(
      { job: "setCells", input, name: file.name, format: "an XLSX" },
      task,
    );
    view.files.writeFile(file.path, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    return { text: `setCells ${label(file)}: ${summary}`, count };
  },
});
