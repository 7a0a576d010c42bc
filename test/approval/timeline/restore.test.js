import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { gitPatch } from "../../../src/approval/timeline/git-patch.ts";
import { parseTime } from "../../../src/approval/timeline/points.ts";
import { Budget } from "../../../src/ysfoml/results/budget.ts";
import { requires } from "../../support/platform.js";
import { answers, block } from "../../support/project.js";
import { Timed } from "./support.js";

const create = (filename, content) => block("create", { filename }, content);

/** A time between what came before and what comes after. */
async function moment() {
  await sleep(15);
  const time = new Date().toISOString();
  await sleep(15);
  return time;
}

describe("what a checkpoint did not cover", () => {
  test("is left alone and named, whatever the ignore files have come to say", async () => {
    const project = new Timed({
      ".gitignore": "data/\nout/\n",
      "data/a": "1",
      "src/a": "1",
      ".git/HEAD": "1",
      "py/pyvenv.cfg": "1",
    });
    const id = await project.checkpoint();
    const uncovered = {
      "data/a": "2",
      "out/a": "2",
      ".git/HEAD": "2",
      "py/lib": "2",
      "new/node_modules/a": "2",
      "new/.git/HEAD": "2",
    };
    project.write({ ...uncovered, ".gitignore": "src/\n", "src/a": "2", "src/b": "2", "new/a": "2" });
    const { results } = await project.restore(id);
    for (const [name, content] of Object.entries(uncovered)) expect(project.read(name)).toBe(content);
    expect([project.read("src/a"), project.has("src/b"), project.has("new/a")]).toEqual(["1", false, false]);
    expect(results).toContain("(ignored by git): 'data', 'out'.");
    expect(results).toContain("(dependencies): 'new/node_modules', 'py'.");
    expect(results).toContain("(git's own): 'new/.git'.");
    expect(await project.refusal(id, "data/a")).toBe("That point does not cover 'data/a': ignored by git.");
  });

  test("is known under another name, and is not said to be where it no longer is", async () => {
    const project = new Timed({
      ".gitignore": "/app/data/\n",
      "app/a": "1",
      "app/data/db": "only",
      "app/film": "",
      ".git/HEAD": "1",
      b: "1",
    });
    const at = (name) => path.join(project.base, name);
    fs.truncateSync(at("app/film"), 65 * 2 ** 20);
    const id = await project.checkpoint();
    fs.renameSync(at("app"), at("web"));
    fs.renameSync(at(".git"), at("old-git"));
    fs.renameSync(at("web/film"), at("b"));
    fs.writeFileSync(at("b"), "cut");
    const { results } = await project.restore(id);
    expect(["app/a", "web/data/db", "old-git/HEAD", "b"].map((name) => project.read(name))).toEqual([
      "1",
      "only",
      "1",
      "cut",
    ]);
    expect(project.has("web/a")).toBe(false);
    expect(results).toContain("left as it is (ignored by git): 'web/data'.");
    expect(results).toContain("cannot be brought back (ignored by git): 'app/data'.");
  });

  test("is not mistaken for a new folder that has its inode", async () => {
    const project = new Timed({ "node_modules/x": "1", a: "1" });
    const id = await project.checkpoint();
    project.write({ node_modules: null });
    project.write({ "new/x": "1" });
    await project.restore(id);
    expect(project.has("new")).toBe(false);
  });

  test("keeps a folder that stands where a file was", async () => {
    const project = new Timed({ a: "file" });
    const id = await project.checkpoint();
    project.write({ a: null, "a/node_modules/x": "1" });
    expect((await project.restore(id)).results).toMatch(/in the way.*'a'/);
    expect(project.read("a/node_modules/x")).toBe("1");
  });

  test("includes a state folder inside the base folder", async () => {
    const project = new Timed({ a: "1" });
    project.stateDir = path.join(project.base, "state");
    const id = await project.checkpoint();
    project.write({ a: "2" });
    expect((await project.restore(id)).operation.paths).toEqual(["a"]);
  });
});

test("a restore writes through no link that has taken a folder's place", async () => {
  const project = new Timed({ "d/a": "mine", "../outside/a": "theirs" });
  const [id, before] = [await project.checkpoint(), project.tree()];
  project.write({ d: null });
  project.write({ d: { link: "../outside" } });
  await project.restore(id);
  expect([project.tree(), project.read("../outside/a")]).toEqual([before, "theirs"]);
});

test("a named file comes back with the folders above it, and nothing else does", async () => {
  requires("modes");
  const project = new Timed({ d: { folder: true, mode: 0o700 }, "d/a": "1", "d/b": "1", c: "1" });
  const id = await project.checkpoint();
  project.write({ d: null, c: "2" });
  await project.restore(id, "d/a");
  expect(Object.keys(project.tree())).toEqual(["c", "d", "d/a"]);
  expect([project.tree().d, project.read("c")]).toEqual(["folder 700", "2"]);
});

test("wrong points and paths are refused, and change nothing", async () => {
  const project = new Timed({ a: "1" });
  const id = await project.checkpoint();
  const { operation } = await project.submit(create("b", "2"));
  project.write({ a: "2" });
  const refusals = [
    [["lunch"], /is not a point/],
    [["2026-02-30"], /is not a point/],
    [["99999999999999d"], /is not a point/],
    [["2999-01-01"], /in the future/],
    [["3d"], new RegExp(`no point at or before.*earliest is ${id}`)],
    [["cp_nothing"], /no checkpoint.*pruned/],
    [["op_nothing"], /no operation/],
    [[operation.id], /is pending and has changed nothing/],
    [[id, "../x"], /outside/],
    [[id, ".git/config"], /belongs to git/],
    [[id, "typo"], /no 'typo' at that point, and there is none now/],
  ];
  for (const [words, message] of refusals) expect(await project.refusal(...words)).toMatch(message);
  expect(project.read("a")).toBe("2");
});

test("a time of day is the last such time", () => {
  const now = new Date(2026, 0, 31, 12, 0).getTime();
  const times = ["90m", "9:15", "14:30", "2026-01-02", "2026-01-02 03:04:05"].map(
    (text) => new Date(parseTime(text, now)),
  );
  expect(times).toEqual(
    [[31, 10, 30], [31, 9, 15], [30, 14, 30], [2], [2, 3, 4, 5]].map((parts) => new Date(2026, 0, ...parts)),
  );
});

describe("a time", () => {
  test("after an operation is the checkpoint with that operation, and keeps what has not changed since", async () => {
    const project = new Timed({ "src/a": "1", "src/b": "1", notes: "1" });
    await project.checkpoint();
    project.write({ notes: "by hand", added: "by hand" });
    await project.apply(create("src/a", "2") + block("move", { filepath1: "src/b", filepath2: "src/c" }));
    const [time, before] = [await moment(), project.tree()];
    await project.apply(create("notes", "3") + create("later", "3"));
    project.write({ src: null });
    await project.checkpoint();
    await project.restore(time);
    expect(project.tree()).toEqual(before);
  });

  test("with no checkpoint reverses the later operations, and says that it covers no more", async () => {
    const project = new Timed();
    await project.apply(create("a", "1"));
    const time = await moment();
    await project.apply(create("a", "2"));
    expect((await project.restore(time)).results).toContain("only what operations changed");
    expect(project.read("a")).toBe("1");
  });
});

describe("a restore to an operation", () => {
  test("goes over a hand edit, and leaves what no operation touched", async () => {
    const project = new Timed({ a: "1", "old/x": "x" });
    const { id } = await project.apply(
      create("a", "2") + create("made/b", "2") + block("move", { filepath1: "old", filepath2: "new" }),
    );
    project.write({ a: "by hand", "made/mine": "mine", "old/again": "mine", "new/x": "edited" });
    await project.restore(id);
    expect(Object.keys(project.tree())).toEqual(["a", "made", "made/mine", "old", "old/again", "old/x"]);
    expect([project.read("a"), project.read("old/x")]).toEqual(["1", "edited"]);
  });

  test("is refused once history has dropped one on the way", async () => {
    const project = new Timed({ a: "1" });
    const { id } = await project.apply(create("a", "2"));
    await project.apply(create("a", "3"));
    await project.service.prune({ bytes: 0, days: 0 });
    expect(await project.refusal(id)).toContain(`History no longer holds ${id}`);
  });
});

describe("the agent", () => {
  test("never reads a secret, though the ignore file that listed it has gone too", async () => {
    const project = new Timed({
      "d/.ysfomlignore": "keys.txt\n",
      "d/keys.txt": "canary\n",
      "d/open.txt": "public\n",
      ".env": "canary\n",
    });
    const to = await project.checkpoint();
    project.write({ d: null, ".env": "canary 2\n" });
    const said = [
      await project.call("list_changes", { since: to }),
      await project.call("list_changes", { since: to, filename: "d/keys.txt" }),
      await project.call("list_changes", { since: to, filename: "d/open.txt" }),
      await project.submit(
        block("restoreFiles", { to, paths: "d/keys.txt" }) + block("readFileAll", { filename: "d/keys.txt" }),
        { dryRun: true },
      ),
      await project.call("restore_files", { to }),
      await project.call("read_file_all", { filename: "d/keys.txt" }),
      await project.call("search_files", { regex: "can.ry" }),
    ].map(({ results }) => results);
    expect(said.join()).not.toContain("canary");
    expect(said[0]).toContain("modify .env");
    expect(said[5]).toContain("is a secret");
  });

  test("always asks, and is held to the rules for what a restore does", async () => {
    const rules = [{ decision: "allow" }, { decision: "deny", actions: ["delete"], paths: ["kept"] }];
    const project = new Timed({ a: "1" }, { autoApprove: "high", rules });
    const to = await project.checkpoint();
    project.write({ a: "2", kept: "mine" });
    expect((await project.call("restore_files", { to })).problems[0].message).toContain("forbids delete on 'kept'");
    expect((await project.call("restore_files", { to, paths: ["a"] })).operation.verdict.rule).toBe("always:restore");
  });
});

test("a restore goes stale if a file is saved before it is approved", async () => {
  const middle = "same\n".repeat(20);
  const project = new Timed({ a: `1\n${middle}` });
  const id = await project.checkpoint();
  project.write({ a: `2\n${middle}` });
  const { operation } = await project.propose(id);
  project.write({ a: `2\n${middle}3\n` });
  expect((await project.service.get(operation.id)).status).toBe("stale");
});

test("a lost content refuses the restore, and the next checkpoint stores it again", async () => {
  const project = new Timed({ large: "x".repeat(40_000), a: "1" });
  const id = await project.checkpoint();
  const objects = path.join(project.service.stateFolder, "objects");
  for (const name of fs.readdirSync(objects)) fs.rmSync(path.join(objects, name));
  project.write({ large: null, a: "2" });
  expect(await project.refusal(id)).toContain("History no longer holds 'large'");
  await project.restore(id, "a");
  fs.rmSync(path.join(project.service.stateFolder, "packs", `${id}.0`));
  expect(await project.refusal(id)).toContain("missing from the state folder");
  const next = await project.checkpoint();
  project.write({ a: null });
  await project.restore(next);
  expect(project.read("a")).toBe("1");
});

test("among several folders, a checkpoint's id says which is meant", async () => {
  const [project, other] = [new Timed(), new Timed({ a: "1\n" })];
  other.stateDir = project.stateDir;
  const id = await other.checkpoint();
  other.write({ a: "2\n" });
  const client = await project.serve({ flags: ["--folder", other.base], onForm: answers("approve") });
  expect((await client.call("list_changes", { since: id })).text).toContain("-1\n+2");
  expect((await client.call("list_changes", { filename: path.join(other.base, "a") })).text).toContain(id);
  expect((await client.call("restore_files", { to: id, paths: ["a"] })).text).toContain("in another folder");
  await client.call("approve_operation", { id: (await client.call("restore_files", { to: id })).id });
  expect(other.read("a")).toBe("1\n");
});

test("the level's limit is for the agent, and not for a person's restore", async () => {
  const project = new Timed({ a: "1" }, { maxLevel: "low" });
  const to = await project.checkpoint();
  project.write({ a: "2" });
  expect((await project.call("restore_files", { to })).status).toBe("refused");
  await project.restore(to);
  expect(project.read("a")).toBe("1");
});

test("a large folder that an operation moved is compared and brought back, whole or in part", async () => {
  const project = new Timed(
    Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`old/d${n % 3}/${n}`, `${n}\n`])),
  );
  const before = project.tree();
  await project.checkpoint();
  const { id } = await project.apply(block("move", { filepath1: "old", filepath2: "new" }));
  const [time, moved] = [await moment(), project.tree()];
  const comparison = await (await project.service.timeline()).compare(id);
  const patch = Buffer.concat([...gitPatch(comparison, { secrets: [], beyondGit: [] })]).toString();
  expect(patch.match(/^diff --git/gm)).toHaveLength(240);

  await project.restore(id, "old/d0/3");
  expect([project.read("old/d0/3"), project.has("old/d1")]).toEqual(["3\n", false]);
  await project.restore(id);
  expect(project.tree()).toEqual(before);
  project.write({ old: null });
  await project.restore(time);
  expect(project.tree()).toEqual(moved);
});

test("the agent's restore builds on what it has pending, and its diff names the files that do not fit", async () => {
  const project = new Timed({ a: "1\n", b: "1\n", z: "1\n" });
  const to = await project.checkpoint();
  project.write({ a: "long line\n".repeat(500), z: "2\n", "made/x": "2" });
  const { results } = await project.call("list_changes", { since: to }, { budget: new Budget(1500) });
  expect([results.length < 1500, results]).toEqual([true, expect.stringContaining("'a', 'made/x', 'z'")]);
  await project.submit(create("a", "pending") + create("made/y", "pending"));
  await project.approve(await project.call("restore_files", { to }));
  expect([project.read("a"), project.has("made/x"), project.read("made/y")]).toEqual(["1\n", false, "pending"]);
});
