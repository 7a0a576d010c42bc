// Setting one cell in a large workbook, beside the least that any program must do: unpack the file and pack it again.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { unzipSync } from "fflate";
import { workbook } from "../../test/support/workbook.js";
import { applied, figure, newFolder, printHead, printRow, race, startOurs } from "./harness.mjs";

const ROWS = 100_000;
const typed = (row) => [`Order ${row}`, [45_000 + (row % 900), 3], (row * 7919) % 1000, [(row * 104_729) % 99_991, 2]];
const SHEETS = {
  "typed values": (row) => [...typed(row), (row * 31) % 977],
  "a formula in each row": (row) => [...typed(row), `=C${row}*D${row}`],
};

export async function oneCell() {
  printHead("One cell of 100,000 rows, submitted and approved", "Ours", "Unzip and zip with zlib", "Ratio");
  for (const [name, cellsOf] of Object.entries(SHEETS)) {
    const base = newFolder();
    const bytes = workbook({ Orders: Array.from({ length: ROWS }, (_, row) => cellsOf(row + 1)) });
    fs.writeFileSync(path.join(base, "a.xlsx"), bytes);
    const packed = Object.values(unzipSync(bytes)).map((part) => deflateRawSync(part));
    const client = await startOurs(base);
    const [ours, bare] = await race(5, [
      async (round) => {
        await applied(client, "set_cells", { filename: "a.xlsx", cells: { C50000: -1 - round } });
        return async () => {
          const { text } = await client.call("read_cells", { filename: "a.xlsx", range: "C50000" });
          assert.ok(text.includes(`C50000: ${-1 - round}`));
        };
      },
      () => void packed.map((part) => deflateRawSync(inflateRawSync(part))),
    ]);
    printRow(name, figure(ours), figure(bare), (ours / bare).toFixed(2));
    await client.close();
  }
}
