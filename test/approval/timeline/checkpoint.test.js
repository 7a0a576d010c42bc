import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { entryLines } from "../../../src/approval/timeline/entries.ts";
import { MIB } from "../../../src/common/limits.ts";
import { intercepting, interruptAt } from "../../support/faults.js";
import { requires, STRIDE } from "../../support/platform.js";
import { block } from "../../support/project.js";
import { Timed } from "./support.js";

const many = (folder, count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${folder}/${n % 10}/${n}`, `${n}`.repeat(200)]));

function storedBytes({ service }) {
  const sizeOf = (folder) =>
    fs.readdirSync(folder).reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);
  return sizeOf(path.join(service.stateFolder, "packs")) + sizeOf(path.join(service.stateFolder, "objects"));
}

/** The names of the base folder's files that `work` opens. */
async function filesRead(project, work) {
  const names = new Set(
    Object.keys(project.tree())
      .filter((name) => fs.lstatSync(path.join(project.base, name)).isFile())
      .map((name) => path.basename(name)),
  );
  const read = [];
  const { error } = await intercepting((call, [target], proceed) => {
    if (call === "openSync" && names.has(path.basename(target))) read.push(path.basename(target));
    return proceed();
  }, work);
  if (error) throw error;
  return read;
}

test("a later checkpoint reads and stores only what has changed", async () => {
  const large = randomBytes(300_000).toString("base64").replace(/.{70}/g, "$&\n");
  const project = new Timed({ ...many("lib", 200), "lib/large.txt": large, "a.txt": "1" });
  await project.checkpoint();
  const before = storedBytes(project);
  project.write({ "a.txt": "2", "lib/large.txt": `${large}one more line\n` });
  expect((await filesRead(project, () => project.checkpoint())).sort()).toEqual(["a.txt", "large.txt"]);
  expect(storedBytes(project) - before).toBeLessThan(4000);
  fs.renameSync(path.join(project.base, "lib"), path.join(project.base, "moved"));
  await project.checkpoint();
  expect(storedBytes(project) - before).toBeLessThan(8000);
});

test("a damaged index costs only a second reading", async () => {
  const project = new Timed({ "d/a": "1" });
  await project.checkpoint();
  const index = path.join(project.service.stateFolder, "checkpoint.index");
  const whole = fs.readFileSync(index);
  for (const bytes of [whole.subarray(0, -5), Buffer.concat([whole.subarray(0, -200), Buffer.alloc(200)])]) {
    fs.writeFileSync(index, bytes);
    const id = await project.checkpoint();
    project.write({ d: null });
    await project.restore(id);
    expect(project.read("d/a")).toBe("1");
  }
});

describe("it leaves out, and says so,", () => {
  test("a cloud placeholder, which it never opens, and a file over 64 MiB", async () => {
    requires("linux");
    const project = new Timed({ "cloud.pdf": "", film: "x", a: "1" });
    // A file with a size and no blocks is what a cloud client leaves.
    fs.truncateSync(path.join(project.base, "cloud.pdf"), 5000);
    fs.truncateSync(path.join(project.base, "film"), 65 * MIB);
    const opened = [];
    const { value } = await intercepting(
      (call, [target], proceed) => {
        if (call === "openSync") opened.push(path.basename(target));
        return proceed();
      },
      () => project.take(),
    );
    expect(value.skipped).toEqual([
      { path: "cloud.pdf", reason: "placeholder" },
      { path: "film", reason: "large" },
    ]);
    expect(opened).not.toContain("cloud.pdf");
    expect((await project.restore(value.checkpoint.id)).status).toBe("unchanged");
  });

  test("a file that is being written", async () => {
    const project = new Timed({ "dump.sql": "", a: "1" });
    const writing = setInterval(() => fs.appendFileSync(path.join(project.base, "dump.sql"), "row\n"), 5);
    onTestFinished(() => clearInterval(writing));
    const { checkpoint, skipped } = await project.take();
    clearInterval(writing);
    expect(skipped).toEqual([{ path: "dump.sql", reason: "changing" }]);
    expect((await project.entries())[0].notes).toEqual(["Left out (being written at that moment): 'dump.sql'."]);
    expect((await project.restore(checkpoint.id)).status).toBe("unchanged");
    expect((await project.take()).skipped).toEqual([]);
  });

  test("what is past half of history's size", async () => {
    const project = new Timed(
      { a: randomBytes(400_000), b: randomBytes(400_000), "d/c": "small" },
      { historyMebibytes: 1 },
    );
    expect((await project.take()).skipped).toEqual([{ path: "b", reason: "limit" }]);
  });
});

test("an automatic checkpoint of an unchanged folder is the last one, under the start of the new prompt", async () => {
  const project = new Timed({ a: "1" });
  const first = await project.checkpoint({ isAutomatic: true });
  expect(await project.checkpoint({ isAutomatic: true, label: `\nFix it ${"now ".repeat(30)}\nkey: canary` })).toBe(
    first,
  );
  expect(await project.checkpoint({ isAutomatic: true })).toBe(first);
  const [{ label }, ...others] = await project.entries();
  expect([label.length, label.slice(0, 10), others]).toEqual([80, "Fix it now", []]);
  project.write({ a: "2" });
  await project.restore(first);
  expect(fs.readFileSync(path.join(project.service.stateFolder, "audit.jsonl"), "utf8")).not.toContain("Fix it");
  expect(fs.readFileSync(path.join(project.service.stateFolder, "log.jsonl"), "utf8")).not.toContain("canary");
});

test("the timeline tells operations from what changed outside, and lists one file's versions", async () => {
  const project = new Timed({ "src/a": "1", "src/b": "1", c: "1", d: "1" });
  const first = await project.checkpoint({ label: "start" });
  const { id } = await project.apply(
    block("create", { filename: "c" }, "2") + block("move", { filepath1: "d", filepath2: "e" }),
  );
  project.write({ src: null });
  const second = await project.checkpoint({ isAutomatic: true, label: "Go on" });
  await project.checkpoint();
  const lines = (await project.entries()).flatMap(entryLines).map((line) => line.replace(/^\d.*?_\w+ {2}/, ""));
  expect(lines).toEqual([
    "checkpoint",
    "prompt: Go on",
    "    changed from outside: src",
    "modify 1 file, move 1 file: c, e, d",
    "checkpoint: start",
  ]);
  const versions = async (name) => (await project.entries({ path: name })).map((entry) => entry.id);
  expect([await versions("src/a"), await versions("d")]).toEqual([
    [second, first],
    [second, id, first],
  ]);
  const timeline = await project.service.timeline();
  const { next } = await timeline.entries({ limit: 2 });
  expect((await timeline.entries({ limit: 2, before: next })).entries.map((entry) => entry.id)).toEqual([id, first]);
});

test("history's limit holds, and automatic checkpoints go before a named one, and both before any undo", async () => {
  const project = new Timed({ old: randomBytes(300_000) }, { historyMebibytes: 1 });
  const deletion = await project.apply(block("delete", { filename: "old" }));
  await project.apply(block("create", { filename: "small" }, "x"));
  const ids = [];
  for (const isAutomatic of [false, true, true, true, true]) {
    project.write({ db: randomBytes(200_000) });
    ids.push(await project.checkpoint({ isAutomatic }));
    expect(storedBytes(project)).toBeLessThan(MIB);
  }
  const kept = (await project.entries()).filter(({ kind }) => kind === "checkpoint").map(({ id }) => id);
  expect(kept).toEqual([ids[4], ids[3], ids[0]]);
  expect(await project.refusal(ids[1])).toContain("pruned");
  await project.undo(deletion);
  expect(project.has("old")).toBe(true);
});

test("what an old checkpoint shares with a new one outlives it", async () => {
  const project = new Timed({ "d/a": "shared", b: "1" });
  await project.checkpoint();
  project.write({ b: "2" });
  const [id, before] = [await project.checkpoint(), project.tree()];
  project.write({ b: randomBytes(50_000) });
  await project.service.prune({ bytes: 10_000, days: 30 });
  project.write({ d: null });
  await project.restore(id);
  expect(project.tree()).toEqual(before);
});

test("a kill at any call of a checkpoint loses no earlier one, and the next is whole", async () => {
  const project = new Timed({ "d/a": "1", large: "1".repeat(40_000) });
  const [first, before] = [await project.checkpoint(), project.tree()];
  project.write({ "d/a": "2", large: "2".repeat(40_000) });
  const [after, saved] = [project.tree(), path.join(project.root, "saved")];
  await project.service.close();
  fs.cpSync(project.stateDir, saved, { recursive: true });
  const contentOf = async (id, name) => {
    const { trees } = await (await project.open().timeline()).compare(id);
    return Buffer.concat(Array.from(trees.old.content(name), (chunk) => Buffer.from(chunk))).toString();
  };
  for (let at = 1; ; at += 3 * STRIDE) {
    fs.rmSync(project.stateDir, { recursive: true });
    fs.cpSync(saved, project.stateDir, { recursive: true });
    const timeline = await project.open().timeline();
    const { wasReached } = await interruptAt(at, "death", () => timeline.checkpoint({}));
    project.opened = undefined;
    const second = await project.checkpoint();
    expect(await contentOf(first, "large")).toBe("1".repeat(40_000));
    if (wasReached && at % 15 !== 1) continue;
    await project.restore(first);
    expect(project.tree()).toEqual(before);
    await project.restore(second);
    expect(project.tree()).toEqual(after);
    if (!wasReached) break;
  }
}, 120_000);
