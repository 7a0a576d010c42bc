// This server against the official filesystem server and fast-filesystem-mcp, and its search against bare ripgrep.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { rgPath } from "@vscode/ripgrep";
import {
  figure,
  newFolder,
  printHead,
  printRow,
  REPOSITORY,
  race,
  startFast,
  startOurs,
  startTheirs,
} from "./harness.mjs";
import { bareWalk, JOBS, layBase, moveFolder } from "./jobs.mjs";

/** `fast` is left out of the work that fast-filesystem-mcp has no tool for. */
function report(work, [ours, theirs, fast], unit) {
  const beside = (other) => (other === undefined ? ["", ""] : [figure(other, unit), (ours / other).toPrecision(2)]);
  printRow(work, figure(ours, unit), ...beside(theirs), ...beside(fast));
}

export async function versus() {
  const base = layBase();
  printHead("Work", "Ours", "Official", "Ours ÷ official", "Fast", "Ours ÷ fast");
  const starts = (start) => async () => {
    const client = await start(base);
    assert.ok((await client.request("tools/list")).tools.length > 10);
    return client.close;
  };
  report("Start to first `tools/list`", await race(7, [startOurs, startTheirs, startFast].map(starts)));

  const clients = { ours: await startOurs(base), theirs: await startTheirs(base), fast: await startFast(base) };
  const { ours } = clients;
  for (const [name, job] of Object.entries(JOBS)) {
    const sides = Object.keys(clients).filter((side) => side in job);
    report(
      name,
      await race(
        job.rounds,
        sides.map((side) => (n) => job[side](clients[side], base, n)),
      ),
    );
  }
  // fast-filesystem-mcp has been spared the tree, so its peak does not compare.
  report("Peak memory over all of that", [ours.peakMemory(), clients.theirs.peakMemory()], "MB");
  report("Move 10,000 files, against a bare walk", await race(5, [moveFolder(ours, base), () => bareWalk(base)]));
  await Promise.all(Object.values(clients).map((client) => client.close()));
  await search();
}

/** The real tree is the first 100 MB of text among this project's own dependencies. */
function copyRealTree(base) {
  const source = path.join(REPOSITORY, "node_modules");
  let bytes = 0;
  for (const name of fs.readdirSync(source, { recursive: true }).sort()) {
    const stat = fs.lstatSync(path.join(source, name));
    if (bytes >= 100e6 || !stat.isFile() || !/\.([cm]?[jt]s|json|md|map)$/.test(name) || /(^|\/)\./.test(name))
      continue;
    fs.cpSync(path.join(source, name), path.join(base, name.replaceAll("node_modules", "modules")));
    bytes += stat.size;
  }
  return bytes;
}

async function search() {
  const base = newFolder();
  const bytes = copyRealTree(base);
  const regex = "^export class \\w+Error extends";
  const bare = async () =>
    (
      await spawn(rgPath, ["--no-config", "-n", regex, "."], {
        cwd: base,
        stdio: ["ignore", "pipe", "ignore"],
      }).stdout.toArray()
    ).join("");
  const matches = (text) => text.match(/:\d+:export class /g).length;
  const expected = matches(await bare());
  const ours = await startOurs(base);
  const checked = (find) => async () => {
    const text = await find();
    return () => assert.equal(matches(text), expected);
  };
  const times = await race(31, [checked(async () => (await ours.call("search_files", { regex })).text), checked(bare)]);
  report(`\`searchFiles\` on ${figure(bytes / 1e6, "MB")} of real files, against bare ripgrep`, times);
  await ours.close();
}
