// The way that Windows and macOS reach a file, beside Linux's own, both on this machine's disk.
import path from "node:path";
import { figure, printHead, printRow, race, startOurs } from "./harness.mjs";
import { JOBS, layBase, moveFolder } from "./jobs.mjs";

const STAND_IN = ["--require", path.join(import.meta.dirname, "portable-disk.cjs")];

export async function portable() {
  const [own, other] = [layBase(), layBase()];
  const sides = [
    [await startOurs(own), own],
    [await startOurs(other, { nodeFlags: STAND_IN }), other],
  ];
  const readDeep = async (client) => void (await client.call("read_file_all", { filename: "lib/p1/d1/package.json" }));
  const jobs = {
    "Read a file four levels down": { rounds: 301, ours: readDeep },
    ...JOBS,
    "Move 10,000 files": { rounds: 5, ours: (client, base, n) => moveFolder(client, base)(n) },
  };
  printHead("Work", "Linux's way", "No handles, case ignored", "Ratio");
  for (const [name, { rounds, ours }] of Object.entries(jobs)) {
    const [one, two] = await race(
      rounds,
      sides.map((side) => (n) => ours(...side, n)),
    );
    printRow(name, figure(one), figure(two), (two / one).toPrecision(2));
  }
  await Promise.all(sides.map(([client]) => client.close()));
}
