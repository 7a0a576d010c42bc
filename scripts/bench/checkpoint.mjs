// A checkpoint of a folder in which one file has changed, process start included, beside a bare walk of that folder.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { figure, layTree, newFolder, printHead, printRow, REPOSITORY, race } from "./harness.mjs";
import { bareWalk } from "./jobs.mjs";

const sizeOf = (folder) =>
  fs.readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);

export async function checkpoints() {
  const rounds = 5;
  printHead("Files", "First checkpoint", "With one file changed", "Bare walk", "Ratio", "Stored for each");
  for (const files of [10_000, 100_000]) {
    const [base, state] = [newFolder(), newFolder()];
    layTree(base, files);
    const words = [path.join(REPOSITORY, "dist/cli.js"), "checkpoint", "--json", "--base", base, "--state-dir", state];
    const take = () =>
      assert.equal(JSON.parse(execFileSync(process.execPath, words, { env: { HOME: state } })).files, files);
    const [first] = await race(1, [take]);
    const before = sizeOf(state);
    const change = () => fs.appendFileSync(path.join(base, "package0/module0/file0.ts"), "one more line\n");
    change();
    const takeAndChange = () => {
      take();
      return change;
    };
    const [ours, walk] = await race(rounds, [takeAndChange, () => bareWalk(base, base)]);
    const stored = (sizeOf(state) - before) / rounds / 1000;
    printRow(
      files.toLocaleString("en"),
      figure(first),
      figure(ours),
      figure(walk),
      (ours / walk).toFixed(1),
      figure(stored, "KB"),
    );
  }
}
