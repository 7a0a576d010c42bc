import { afterEach, describe, expect, test, vi } from "vitest";
import { intercepting, systemError } from "../support/faults.js";
import { AGENT, block, PERSON, Project } from "../support/project.js";
import { readTree } from "../support/tree.js";

const create = (filename, content = "x\n") => block("create", { filename }, content);
const append = (filename, content = "more\n") => block("append", { filename }, content);
const read = (filename) => block("readFileAll", { filename });
const AS_PERSON = { author: { kind: "person", name: "terminal" } };
const statusOf = async (project, { operation }) => (await project.service.get(operation.id)).status;
const refusalOf = ({ problems }) => problems.map((problem) => problem.message).join();

afterEach(() => vi.useRealTimers());

describe("staleness", () => {
  test.each([
    ["an edit", { f: "a" }, append("f"), { f: "b" }, "'f' has changed"],
    ["a deletion", { f: "a" }, append("f"), { f: null }, "'f' has gone"],
    ["a new file in its place", {}, create("f"), { f: "mine" }, "'f' has appeared"],
    ["a new folder in its place", {}, create("d/f"), { d: { folder: true } }, "'d' has appeared"],
    ["its folder going", { "d/a": "" }, create("d/f"), { d: null }, "'d' is no longer a folder"],
    [
      "an edit deep in a folder to delete",
      { "d/e/f": "a" },
      block("deleteFolder", { foldername: "d" }),
      { "d/e/f": "b" },
      "'d/e/f' has changed",
    ],
    [
      "a new file in a folder to move",
      { "d/f": "" },
      block("move", { filepath1: "d", filepath2: "e" }),
      { "d/g": "" },
      "'d/g' has appeared",
    ],
  ])("comes of %s", async (_, files, document, meanwhile, reason) => {
    const project = new Project(files);
    const submission = await project.submit(document);
    const { digest } = await project.service.review([submission.operation.id]);
    project.write(meanwhile);
    const before = project.tree();
    const [operation] = await project.service.approve({ ids: [submission.operation.id], digest, decider: PERSON });
    expect(operation).toMatchObject({ status: "stale", reason: expect.stringContaining(reason) });
    expect(project.tree()).toEqual(before);
  });

  test("does not come of saving the same bytes again", async () => {
    const project = new Project({ f: "a" });
    const submission = await project.submit(append("f"));
    project.write({ f: null });
    project.write({ f: "a" });
    expect((await project.approve(submission)).status).toBe("applied");
  });

  test("takes an operation out of the view, with all that builds on it", async () => {
    const project = new Project({ f: "a\n" });
    const [first, second] = [
      await project.submit(append("f", "b\n")),
      await project.submit(append("f", "c\n") + create("g")),
    ];
    project.write({ f: "mine\n" });
    const { results } = await project.submit(read("g") + read("f"));
    expect(results).toMatch(/'g' does not exist.*mine/s);
    expect(results).not.toContain("op_");
    expect([await statusOf(project, first), await statusOf(project, second)]).toEqual(["stale", "stale"]);
  });

  test("an operation expires after seven days", async () => {
    const project = new Project();
    const submission = await project.submit(create("f"));
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 7.1 * 24 * 3600_000 });
    expect((await project.service.pending()).operations).toEqual([]);
    expect(await statusOf(project, submission)).toBe("expired");
  });
});

describe("operations that build on each other", () => {
  test("are named, shown as one diff and applied together, without an unrelated one", async () => {
    const project = new Project();
    const first = await project.submit(create("f", "red\n"));
    const other = await project.submit(create("g"));
    const second = await project.submit(
      block("replaceInFile", { filename: "f", searchString: "red", newString: "blue" }),
    );
    expect(second.operation.buildsOn).toEqual([first.operation.id]);
    expect((await project.service.pending()).groups).toEqual([
      [first.operation.id, second.operation.id],
      [other.operation.id],
    ]);

    const review = await project.service.review([second.operation.id]);
    expect(review.files.map((file) => [file.action, review.diff(file).hunks[0].lines])).toEqual([
      ["create", ["+blue"]],
    ]);
    await project.approve(second);
    expect([await statusOf(project, first), await statusOf(project, other), project.has("g")]).toEqual([
      "applied",
      "pending",
      false,
    ]);
  });

  test("a read marks what is not on disk yet, and only that", async () => {
    const project = new Project({ plain: "" });
    const { id } = (await project.submit(create("f"))).operation;
    for (const document of [read("f"), block("treeFiles")])
      expect((await project.submit(document)).results).toContain(`pending ${id}`);
    expect((await project.submit(read("plain"))).results).not.toContain(id);
  });

  test("a person's own document and an undo leave the agent's pending work out", async () => {
    const project = new Project({ f: "a\n" });
    const applied = await project.apply(append("f", "b\n"));
    const agents = await project.submit(append("f", "agent\n"));
    await project.undo(applied);
    await project.approve(await project.submit(append("f", "person\n"), AS_PERSON));
    expect(project.read("f")).toBe("a\nperson\n");
    expect(await statusOf(project, agents)).toBe("stale");
  });

  test("the same request again adds nothing", async () => {
    const project = new Project();
    const first = await project.call("append_file", { filename: "f", content: "x" });
    expect(await project.submit(append("f", "x"))).toMatchObject({
      isRepeat: true,
      operation: { id: first.operation.id },
    });
    await project.approve(first);
    expect((await project.submit(append("f", "x"))).isRepeat).toBeUndefined();
  });
});

describe("sending something again", () => {
  test("is no repeat once another operation builds on it", async () => {
    const project = new Project();
    for (const content of ["1", "2"]) await project.submit(create("f", content));
    const third = await project.submit(create("f", "1"));
    expect((await project.submit(create("f", "1"))).operation.id).toBe(third.operation.id);
    await project.approve(third);
    expect(project.read("f")).toBe("1");
  });

  test("in other words changes nothing, and names what still needs approval", async () => {
    const project = new Project();
    const { operation } = await project.submit(create("f"));
    expect(await project.submit(create("./f"))).toMatchObject({
      status: "unchanged",
      notes: [`That counts ${operation.id}, which the user has yet to approve.`],
    });
  });
});

describe("a decision", () => {
  test("on the person's own operation is not the agent's to make", async () => {
    const project = new Project();
    const own = await project.submit(create("f"), AS_PERSON);
    const request = { ids: [own.operation.id], decider: { by: "agent", via: "tool" } };
    await expect(project.service.reject(request)).rejects.toThrow("the user's own");
    expect(await statusOf(project, own)).toBe("pending");
  });

  test("that a rule made is reported as applied, even if recording it fails at first", async () => {
    const project = new Project({}, { autoApprove: "medium" });
    let failures = 0;
    const { value } = await intercepting(
      (name, [, bytes], proceed) => {
        if (name === "writeSync" && String(bytes).includes('"event":"commit"') && failures++ === 0)
          throw systemError("EIO");
        return proceed();
      },
      () => project.submit(create("f")),
    );
    expect([failures > 1, value.status, project.read("f")]).toEqual([true, "applied", "x\n"]);
  });

  test("is refused if what would be applied is not what was shown", async () => {
    const project = new Project();
    const [first, second] = [await project.submit(create("f")), await project.submit(append("f"))];
    const { digest } = await project.service.review([first.operation.id]);
    await expect(project.service.approve({ ids: [second.operation.id], digest, decider: PERSON })).rejects.toThrow(
      "changed since it was shown",
    );
    expect(project.tree()).toEqual({});
  });

  test("on a part keeps the two ends of a move together, and makes no folder for what is left out", async () => {
    const project = new Project({ a: "a" });
    const submission = await project.submit(block("move", { filepath1: "a", filepath2: "d/b" }) + create("kept"));
    expect(await project.approve(submission, { unticked: ["d/b"] })).toMatchObject({
      status: "applied",
      leftOut: ["a", "d/b"],
    });
    expect(Object.keys(project.tree())).toEqual(["a", "kept"]);
  });

  test("a dry run queues nothing", async () => {
    const project = new Project();
    const { status, preview } = await project.submit(create("f"), { dryRun: true });
    expect([status, preview.diff(preview.files[0]).hunks[0].lines]).toEqual(["planned", ["+x"]]);
    expect((await project.service.pending()).operations).toEqual([]);
  });
});

describe("undo", () => {
  test("is refused, naming the file, where the user has changed it since", async () => {
    const project = new Project();
    const { id } = await project.apply(create("d/f"));
    project.write({ "d/mine": "" });
    expect(refusalOf(await project.service.undo(id, AGENT))).toContain("'d/mine' has appeared");
    project.write({ "d/mine": null, "d/f": "edited" });
    expect(refusalOf(await project.service.undo(id, AGENT))).toContain("'d/f' has changed");
  });

  test("marks the operation undone, and undoing the undo marks it applied again", async () => {
    const project = new Project();
    const operation = await project.apply(create("f"));
    const undo = await project.undo(operation);
    expect(await project.service.get(operation.id)).toMatchObject({ status: "undone", undoneBy: undo.id });
    expect(refusalOf(await project.service.undo(operation.id, AGENT))).toContain(`already been undone, by ${undo.id}`);
    await project.undo(undo);
    expect([(await project.service.get(operation.id)).status, project.has("f")]).toEqual(["applied", true]);
  });

  test("brings back read-only folders and a deleted repository", async () => {
    const project = new Project({
      "d/.git/objects/x": { content: "x", mode: 0o444 },
      "d/locked/f": "f",
      "d/locked": { folder: true, mode: 0o555 },
    });
    const before = project.tree();
    const submission = await project.submit(block("deleteFolder", { foldername: "d" }));
    expect(submission.operation.warnings).toEqual([{ kind: "git", subjects: ["d/.git"], count: 1 }]);
    const undo = await project.undo(await project.approve(submission));
    expect(project.tree()).toEqual(before);
    await project.undo(undo);
    expect(project.tree()).toEqual({});
  });
});

describe("the original's keepsakes", () => {
  test("leave nothing to undo of a folder that only holds them", async () => {
    const project = new Project({}, { siblingBackups: true });
    const made = await project.apply(block("createFolder", { foldername: "d" }));
    project.write({ "d/f_backup_2026-01-31_09-05-00.txt": "" });
    expect(refusalOf(await project.service.undo(made.id, AGENT))).toContain("now hold backups");
  });

  test("do not stand in the way of undoing the folder that holds them", async () => {
    const project = new Project({}, { siblingBackups: true });
    const made = await project.apply(create("d/e/f.txt"));
    await project.undo(await project.apply(append("d/e/f.txt")));
    expect((await project.undo(made)).status).toBe("applied");
    expect(Object.keys(project.tree()).filter((name) => !name.includes("_backup_"))).toEqual(["d", "d/e"]);
  });

  test("are made by whichever process approves, beside changed and deleted files", async () => {
    const project = new Project({ "a.txt": "old a", b: "old b", moved: "" });
    const document =
      create("a.txt") + block("delete", { filename: "b" }) + block("rename", { filename: "moved", filename2: "there" });
    const submission = await project
      .open({ siblingBackups: true, projectLogs: true })
      .submit({ source: { document }, author: AGENT });
    await project.approve(submission);
    const tree = Object.entries(project.tree()).map(([name, entry]) => [
      name.replace(/\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d/, "TIME"),
      entry.replace(/^file \d+: /, ""),
    ]);
    expect(Object.fromEntries(tree)).toMatchObject({
      "a_backup_TIME.txt": "old a",
      b_backup_TIME: "old b",
      "logs/input_TIME.txt": document,
      "logs/processing_log_TIME.txt": expect.stringContaining('delete "b" (high): ok'),
      "logs/results_log_TIME.txt": expect.stringContaining("rename 'moved'"),
    });
    expect(tree).toHaveLength(8);
  });

  test("are not written through a link that leads out", async () => {
    const project = new Project({ logs: { link: "../home" } }, { projectLogs: true });
    expect((await project.apply(create("f"))).status).toBe("applied");
    expect(Object.keys(readTree(project.home))).toEqual([]);
  });
});
