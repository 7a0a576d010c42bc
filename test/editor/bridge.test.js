import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { ReviewApi } from "../../src/approval/api/api.ts";
import { Folders } from "../../src/approval/folders/folders.ts";
import { block, Project } from "../support/project.js";
import { openWindow } from "./support.js";

const write = (filename, content) => block("create", { filename }, content);
const whole = ({ ids, digest, draft }) => ({ ids, digest, draft: draft.revision });

/** A project with one pending change, and a window that shows it. */
async function pending(files, document) {
  const project = new Project(files);
  const { operation } = await project.submit(document, { description: "Tidy \u202eup" });
  const window = await openWindow(project);
  return { project, ...window, id: operation.id, change: await window.call("change", { ids: [operation.id] }) };
}

describe("what the extension may ask", () => {
  test("a change is amended, approved in part under the draft's revision, and undone", async () => {
    const old = Buffer.from("café\r\nthé\r\n", "latin1");
    const edit = block("replaceInFile", { filename: "a.txt", searchString: "thé", newString: "lait" });
    const { project, call, id, change } = await pending({ "a.txt": old }, edit + write("b.txt", "b\n"));
    expect((await call("overview")).pending).toEqual([change]);
    expect(change.words).toEqual([expect.not.stringContaining("\u202e")]);
    const { files } = await call("diffs", change);
    expect(files.map(({ label, isEditable }) => [label, isEditable])).toEqual([
      ["a.txt", true],
      ["b.txt", true],
    ]);

    const edits = [
      { kind: "untick", paths: ["b.txt"] },
      { kind: "text", path: "a.txt", text: "café\ncrème\n" },
    ];
    const draft = await call("mark", { ...change, edits });
    expect(draft).toMatchObject({
      leftOut: ["b.txt"],
      amended: [["a.txt", expect.any(String)]],
      summary: "modify 1 file",
    });
    expect((await call("diffs", change)).files[0].new).toBe("café\ncrème\n");
    await expect(call("approve", whole(change))).rejects.toThrow(/changed/);
    expect(await call("approve", whole({ ...change, draft }))).toEqual({
      isAsWanted: true,
      message: "Applied in part: modify 1 file. Left out: b.txt.",
    });
    const bytes = () => fs.readFileSync(path.join(project.base, "a.txt"));
    expect(bytes()).toEqual(Buffer.from("café\r\ncrème\r\n", "latin1"));
    expect(project.has("b.txt")).toBe(false);
    expect((await project.service.get(id)).decision).toMatchObject({ by: "person", via: "editor" });

    expect((await call("overview")).recent).toMatchObject([{ id, isUndoable: true }]);
    // The undo has a warning of its own, about the guessed encoding, so it is shown first.
    const { waiting } = await call("undo", await call("change", { ids: [id] }));
    expect(bytes()).not.toEqual(old);
    await call("approve", whole(await call("change", { ids: [waiting] })));
    expect(bytes()).toEqual(old);
  });

  test.for(["approve", "reject", "mark", "diffs"])("%s needs the digest of what was shown", async (name) => {
    const { project, call, id, change } = await pending({}, write("a.txt", "a\n"));
    await expect(call(name, { ...whole(change), edits: [], digest: "0".repeat(64) })).rejects.toThrow(/changed/);
    expect((await project.service.get(id)).status).toBe("pending");
  });

  test("a secret's content is not sent, and its change can only be rejected here", async () => {
    const { project, call, change } = await pending({ ".env": "KEY=old-value\n" }, write(".env", "KEY=new-value\n"));
    expect(JSON.stringify(await call("overview"))).not.toContain("-value");
    for (const name of ["diffs", "mark", "approve"])
      await expect(call(name, { ...whole(change), edits: [{ kind: "untick", paths: [".env"] }] })).rejects.toThrow(
        "It changes a secret, so it is shown on the review page.",
      );
    expect(await call("reject", whole(change))).toMatchObject({ isAsWanted: true });
    expect(project.read(".env")).toBe("KEY=old-value\n");
  });

  test("neither a secret's earlier version nor what was marked on it is sent", async () => {
    const { project, call, change } = await pending({ ".env": "KEY=old-value\n" }, write(".env", "KEY=new-value\n"));
    const page = new ReviewApi(Folders.of(project.service), "page");
    await page.call("mark", { ...change, edits: [{ kind: "text", path: ".env", text: "KEY=my-value\n" }] });
    await (await project.service.timeline()).checkpoint({});
    project.write({ ".env": "KEY=saved-value\n" });
    const file = path.join(project.base, ".env");
    const [{ point }] = await call("versions", { file });
    await expect(call("version", { file, point })).rejects.toThrow("It changes a secret");
    const stale = await call("change", change);
    expect(stale.draft.misfits).toHaveLength(1);
    expect(JSON.stringify(stale)).not.toContain("-value");
    await expect(call("diffs", stale)).rejects.toThrow("It changes a secret");
  });

  test("a file's versions are found as soon as its folder has any state", async () => {
    const project = new Project({ "a.txt": "a\n" });
    const { call } = await openWindow(project);
    await project.apply(write("a.txt", "b\n"));
    expect(await call("versions", { file: path.join(project.base, "a.txt") })).toHaveLength(1);
  });

  test("a check that has not been run is named", async () => {
    const project = new Project(
      {},
      { exec: { allow: { node: process.execPath } }, checks: { test: { command: ["node", "-v"] } } },
    );
    const { operation } = await project.submit(write("a.txt", "a\n"));
    const { call } = await openWindow(project);
    expect(await call("checks", await call("change", { ids: [operation.id] }))).toEqual([
      { name: "test", text: expect.stringMatching(/^Check: test .*not/), isRunning: false, isGood: false },
    ]);
  });

  test("a change of indentation alone is named, since the editor's diff may not mark it", async () => {
    const { call, change } = await pending({ "a.py": "if a:\n  b()\n  c()\n" }, write("a.py", "if a:\n  b()\nc()\n"));
    expect((await call("diffs", change)).about).toMatch(/Indentation or line ends change.* on line 3/);
  });

  test("a window knows nothing of folders that it has not open", async () => {
    const { project, id } = await pending({}, write("a.txt", "a\n"));
    const { call } = await openWindow(project, { folders: [project.home] });
    expect(await call("overview")).toEqual({ pending: [], recent: [], problems: [] });
    await expect(call("change", { ids: [id] })).rejects.toThrow("not in a folder that this window has open");
  });

  test("an extension of another version is told what to do", async () => {
    const { call } = await openWindow(new Project());
    await expect(call("hello", { protocol: 0 })).rejects.toThrow("ysfoml init --editor");
    await expect(call("constructor")).rejects.toThrow("differ in version");
  });

  test("the command does nothing when it is run from a shell", async () => {
    const { code, stderr } = await new Project().cli(["editor"]);
    expect([code, stderr]).toEqual([2, expect.stringContaining("Only the VS Code extension starts this command")]);
  });
});

describe("where approve_operation asks", () => {
  /** Asks as a client that has forms, which come after the editor. */
  async function ask(project, filename = "a.txt") {
    const agent = await project.serve({ onForm: () => ({ action: "accept", content: { decision: "reject" } }) });
    const { id } = await agent.call("create_file", { filename, content: "a\n" });
    return { id, agent, answer: agent.call("approve_operation", { id }) };
  }

  test("in the window that was used last, and the agent hears what was decided there", async () => {
    const project = new Project();
    const [older, newer] = [await openWindow(project), await openWindow(project, { focusedAt: 2 })];
    const { id, agent, answer } = await ask(project);
    await expect.poll(() => newer.shown, { timeout: 20_000 }).toEqual([id]);
    const change = await newer.call("change", { ids: [id] });
    const draft = await newer.call("mark", { ...change, edits: [{ kind: "reason", text: "Not there" }] });
    await newer.call("reject", whole({ ...change, draft }));
    expect(await answer).toMatchObject({ status: "rejected", text: expect.stringContaining("Not there") });
    expect([older.shown, agent.forms]).toEqual([[], []]);
  });

  test("in a window that has only a subfolder open", async () => {
    const project = new Project({ "src/a.txt": "old\n" });
    const window = await openWindow(project, { folders: [path.join(project.base, "src")] });
    const { id, answer } = await ask(project, "src/a.txt");
    await expect.poll(() => window.shown, { timeout: 20_000 }).toEqual([id]);
    await project.service.reject({ ids: [id], decider: { by: "person", via: "terminal" } });
    await answer;
  });

  test.for([
    ["has closed", (window) => window.close()],
    ["was killed", (window) => window.child.kill("SIGKILL") && window.exited],
    ["has another folder open", (window, project) => window.call("window", { name: "Code", folders: [project.home] })],
  ])("in the next place, if the window %s", async ([, disable]) => {
    const project = new Project();
    await disable(await openWindow(project), project);
    const { agent, answer } = await ask(project);
    expect((await answer).status).toBe("rejected");
    expect(agent.forms).toHaveLength(1);
  });

  test("in the next place, if a note names a live process that does not answer", async () => {
    const project = new Project();
    const note = { name: "Code", folders: [project.base], isRemote: false, focusedAt: 1 };
    fs.mkdirSync(path.join(project.stateDir, "editors"), { recursive: true });
    fs.writeFileSync(path.join(project.stateDir, "editors", `${process.pid}.json`), JSON.stringify(note));
    const { agent, answer } = await ask(project);
    expect((await answer).status).toBe("rejected");
    expect(agent.forms).toHaveLength(1);
  });
});
