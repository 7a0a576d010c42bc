// A check that does nothing, once its copy has been made, beside the least that any program must do: look at every file.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { figure, newFolder, printHead, printRow, race, startOurs } from "./harness.mjs";
import { layBase } from "./jobs.mjs";

function walk(folder) {
  for (const name of fs.readdirSync(folder))
    if (fs.lstatSync(`${folder}/${name}`).isDirectory()) walk(`${folder}/${name}`);
}

export async function startOfCheck() {
  const [base, config] = [layBase(), path.join(newFolder(), "config.json")];
  const checks = { show: { command: ["cat", "small.txt"] } };
  fs.writeFileSync(config, JSON.stringify({ exec: { allow: { cat: "/bin/cat" } }, checks }));
  const client = await startOurs(base, { flags: ["--config", config] });
  const check = async (round) => {
    fs.writeFileSync(path.join(base, "small.txt"), `round ${round}`);
    const { text } = await client.call("run_check", { name: "show" });
    // An agent takes longer than this over its next call. Meanwhile the server looks for what the run wrote.
    return () => assert.ok(text.includes(`round ${round}`), text) ?? sleep(500);
  };
  // A file that was written in the last seconds is read again at every run.
  await sleep(3000);
  const [first] = await race(1, [check]);
  const [later, bare] = await race(7, [check, () => walk(base)]);
  printHead("A check on 10,000 files", "The first", "After one file has changed", "A bare walk", "Ratio");
  printRow("`cat`", figure(first), figure(later), figure(bare), (later / bare).toFixed(2));
  await client.close();
}
