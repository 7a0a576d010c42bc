import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { block } from "../../support/project.js";
import { Timed } from "./support.js";

const KEY = "KEY=canary\n";
const move = (filepath1, filepath2) => block("move", { filepath1, filepath2 });
const revealedBy = ({ operation }) => operation.warnings.find(({ kind }) => kind === "revealed")?.subjects;

/** All that the agent is told when it compares and restores, the whole folder and `filename` alone, and then reads. */
async function toldOf(project, to, filename) {
  const read = block("readFileAll", { filename });
  const said = [
    await project.call("list_changes", { since: to }),
    await project.call("list_changes", { since: to, filename }),
    await project.submit(block("restoreFiles", { to }) + read, { dryRun: true }),
    await project.call("restore_files", { to, paths: [filename] }),
    await project.call("read_file_all", { filename }),
    await project.call("search_files", { regex: "can.ry" }),
  ];
  return said.map(({ results }) => results).join("\n");
}

describe("reversing a move", () => {
  test("does not take a secret to its earlier, public name, and holds up no other path", async () => {
    const project = new Timed({ "env.txt": "KEY=\n", a: "1" });
    const { id } = await project.apply(move("env.txt", ".env") + block("create", { filename: "a" }, "2"));
    project.write({ ".env": KEY });
    expect(await toldOf(project, id, "env.txt")).not.toContain("canary");
    expect(await project.refusal(id)).toContain("'.env' is a secret and 'env.txt' would not be");
    expect((await project.call("undo_operation", { id })).status).toBe("refused");
    await project.restore(id, "a");
    expect([project.read("a"), project.read(".env")]).toEqual(["1", KEY]);
  });

  test.each([1, 120])("does not take along a secret that a folder of %i files has gained", async (length) => {
    const project = new Timed(Object.fromEntries(Array.from({ length }, (_, n) => [`a/${n}`, "x"])));
    const { id } = await project.apply(move("a", "b"));
    project.write({ ".ysfomlignore": "/b/k.txt\n", "b/k.txt": KEY });
    expect(await toldOf(project, id, "a/k.txt")).not.toContain("canary");
    expect(await project.refusal(id, "a")).toContain("'b/k.txt' is a secret and 'a/k.txt' would not be");
    expect((await project.service.undo(id, { kind: "person", name: "terminal" })).problems[0].message).toContain(
      "k.txt",
    );
    project.write({ ".ysfomlignore": "k.txt\n" });
    expect(revealedBy(await project.restore(id))).toBeUndefined();
    expect(project.read("a/k.txt")).toBe(KEY);
  });

  test("hides a secret that comes from history on the way", async () => {
    const project = new Timed({ "env.txt": "KEY=\n" });
    const { id } = await project.apply(move("env.txt", ".env"));
    project.write({ ".env": KEY });
    await project.apply(block("delete", { filename: ".env" }));
    expect(await toldOf(project, id, "env.txt")).not.toContain("canary");
    expect(revealedBy(await project.propose(id))).toEqual(["env.txt"]);
  });

  test("goes stale if the file that it copies back becomes a secret", async () => {
    const project = new Timed({ a: KEY });
    const { id } = await project.apply(move("a", "b"));
    const { operation } = await project.propose(id, "a");
    project.write({ ".ysfomlignore": "b\n" });
    expect((await project.service.get(operation.id)).status).toBe("stale");
  });
});

describe("a secret that comes back without its ignore file is warned of", () => {
  test.each([
    ["of named files", { paths: '["k.txt", ".env"]' }, "", ["k.txt"]],
    ["whose document deletes that file again", {}, block("delete", { filename: ".ysfomlignore" }), ["k.txt"]],
    ["but not of everything", {}, "", undefined],
  ])("in a restore %s", async (_, values, more, revealed) => {
    const project = new Timed({ ".ysfomlignore": "k.txt\n", "k.txt": KEY, ".env": KEY });
    const to = await project.checkpoint();
    project.write({ ".ysfomlignore": null, "k.txt": null, ".env": null });
    expect(revealedBy(await project.submit(block("restoreFiles", { to, ...values }) + more))).toEqual(revealed);
  });

  test("in an undo", async () => {
    const project = new Timed({ ".ysfomlignore": "k.txt\n", "k.txt": KEY });
    const { id } = await project.apply(block("delete", { filename: "k.txt" }));
    project.write({ ".ysfomlignore": null });
    expect(revealedBy(await project.service.undo(id, { kind: "person", name: "terminal" }))).toEqual(["k.txt"]);
  });
});

describe("a checkpoint's public file", () => {
  test.each([".env", "ignored/.env"])("is hidden once it has been renamed to %s", async (name) => {
    const project = new Timed({ "k.txt": KEY, ".gitignore": "ignored/\n", "ignored/x": "1" });
    const to = await project.checkpoint();
    fs.renameSync(path.join(project.base, "k.txt"), path.join(project.base, name));
    expect(await toldOf(project, to, "k.txt")).not.toContain("canary");
    expect(revealedBy(await project.restore(to, "k.txt"))).toEqual(["k.txt"]);
    expect(project.read("k.txt")).toBe(KEY);
  });

  test("is shown if a secret that has not changed happens to equal it", async () => {
    const project = new Timed({ sample: "KEY=\n", ".env": "KEY=\n" });
    const since = await project.checkpoint();
    project.write({ sample: null });
    expect((await project.call("list_changes", { since })).results).toContain("-KEY=");
  });
});
