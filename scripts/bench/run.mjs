// Usage: npm run bench [-- versus|portable|growth|past|checkpoint|cell|check]...   Prints Markdown tables. Needs Linux, for its memory figures.
import os from "node:os";
import { startOfCheck } from "./check.mjs";
import { checkpoints } from "./checkpoint.mjs";
import { growth, longPast } from "./growth.mjs";
import { portable } from "./portable.mjs";
import { versus } from "./versus.mjs";
import { oneCell } from "./workbook.mjs";

const PARTS = { versus, portable, growth, past: longPast, checkpoint: checkpoints, cell: oneCell, check: startOfCheck };
const wanted = process.argv.slice(2);

console.log(
  `Node ${process.version}, ${os.availableParallelism()} cores (${os.cpus()[0]?.model}), ${os.type()} ${os.release()}`,
);
for (const [name, run] of Object.entries(PARTS)) if (wanted.length === 0 || wanted.includes(name)) await run();
