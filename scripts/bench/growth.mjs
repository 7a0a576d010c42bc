// How time and memory grow with the work, and whether a long past slows the present.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import {
  applied,
  createDocument,
  figure,
  layTree,
  newFolder,
  printHead,
  printRow,
  race,
  sourceLines,
  startOurs,
} from "./harness.mjs";

/** Each is a size, and a function that lays out a base folder for a size and returns the work to time. */
const WORKS = {
  "Appends to one file": [
    2000,
    (_, size) => (client) =>
      applied(client, "submit_ysfoml", {
        document: "<YSFOML>action:append; filename:log</YSFOML>\na line\n".repeat(size),
      }),
  ],
  "Files created by one document": [
    500,
    (_, size) => (client, round) =>
      applied(client, "submit_ysfoml", { document: createDocument(`made${round}`, size, sourceLines(42)) }),
  ],
  "Pending operations, each on the last": [
    90,
    (_, size) => async (client, round) => {
      let last;
      for (let n = 0; n < size; n++)
        last = await client.call("append_file", { filename: `f${round}`, content: `${n}\n` });
      assert.equal((await client.call("approve_operation", { id: last.meta.id })).meta.status, "applied");
    },
  ],
  "Hunks in a patch": [
    800,
    (base, size) => async (client, round) => {
      const lines = sourceLines(4 * size).split("\n");
      const hunkAt = (n) =>
        `@@ -${n + 1},3 +${n + 1},3 @@\n ${lines[n]}\n-${lines[n + 1]}\n+edited\n ${lines[n + 2]}\n`;
      const hunks = Array.from({ length: size }, (_, n) => hunkAt(4 * n));
      fs.writeFileSync(path.join(base, `f${round}`), lines.join("\n"));
      await applied(client, "apply_patch", { content: `--- a/f${round}\n+++ b/f${round}\n${hunks.join("")}` });
    },
  ],
  "Files in a tree": [
    10_000,
    (base, size) => {
      layTree(base, size);
      return async (client) => assert.ok((await client.call("tree_files", {})).text.includes(`file${size - 1}.ts`));
    },
  ],
  "Lines in a diff, every eighth changed": [
    3000,
    (base, size) => {
      const lines = Array.from({ length: size }, (_, n) => `${n % 8 ? "keep" : "old"} ${n}\n`);
      fs.writeFileSync(path.join(base, "f"), lines.join(""));
      const input = { searchString: "old", newString: "new", dryRun: true };
      return async (client) => assert.match((await client.call("replace_in_files", input)).text, /^\+new 8\n keep 9$/m);
    },
  ],
  "Lines in an edited file": [
    100_000,
    (base, size) => {
      fs.writeFileSync(path.join(base, "f"), sourceLines(size));
      return (client, round) =>
        applied(client, "replace_in_file", {
          filename: "f",
          searchString: `value${5000 + round} `,
          newString: "edited ",
        });
    },
  ],
};

export async function growth() {
  printHead("Growing", "From", "Time", "At ten times", "Factor", "Peak memory", "At ten times", "Factor");
  for (const [name, [size, prepare]] of Object.entries(WORKS)) {
    const runs = [];
    for (const each of [size, size * 10]) {
      const base = newFolder();
      runs.push({ work: prepare(base, each), client: await startOurs(base) });
    }
    const times = await race(
      5,
      runs.map(
        ({ work, client }) =>
          (round) =>
            work(client, round),
      ),
    );
    const memory = runs.map(({ client }) => client.peakMemory());
    const columns = ([small, large], unit) => [figure(small, unit), figure(large, unit), (large / small).toFixed(1)];
    printRow(name, size.toLocaleString("en"), ...columns(times), ...columns(memory, "MB"));
    await Promise.all(runs.map(({ client }) => client.close()));
  }
}

export async function longPast() {
  const bases = [newFolder(), newFolder()];
  for (const base of bases) fs.writeFileSync(path.join(base, "small.ts"), sourceLines(185));
  const veteran = await startOurs(bases[1], { flags: ["--auto-approve", "medium"] });
  // Three entries for each operation, and one for each read.
  for (let n = 0; n < 10_000; n++) await veteran.call("create_file", { filename: "counter", content: `${n}\n` });
  for (let n = 0; n < 70_000; n++) await veteran.call("read_file_all", { filename: "counter" });
  await veteran.close();

  printHead("Work", "With no past", "After 10,000 operations and 100,000 audit entries", "Ratio");
  const report = (work, [fresh, old]) => printRow(work, figure(fresh), figure(old), (old / fresh).toFixed(2));
  const starts = (base) => async () => {
    const client = await startOurs(base);
    await client.call("read_file_all", { filename: "small.ts" });
    return client.close;
  };
  report("Start to first read", await race(21, bases.map(starts)));

  const clients = await Promise.all(bases.map((base) => startOurs(base)));
  const reads = (client) => async () => void (await client.call("read_file_all", { filename: "small.ts" }));
  report("A read", await race(1001, clients.map(reads)));
  const submits = (client) => async (round) => {
    const { id } = (await client.call("create_file", { filename: `new${round}`, content: "x\n" })).meta;
    return () => client.call("reject_operation", { id });
  };
  report("A submit", await race(201, clients.map(submits)));
  await Promise.all(clients.map((client) => client.close()));
}
