// The main job under the rules of Windows' file system. On Windows itself the stand-in only repeats what the system does.
import { execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Disk } from "../../src/workspace/disk/disk.ts";
import { said } from "../support/actions.js";
import { systemError } from "../support/faults.js";
import { windowsTest } from "../support/platform.js";
import { block, Project } from "../support/project.js";
import { enforceWindowsRules } from "../support/windows-rules.js";

/** The files are laid out first, so they may hold links that the rules would not let the server make. */
function onWindows(files, options) {
  const project = new Project(typeof files === "function" ? {} : files);
  if (typeof files === "function") project.write(files(project.base));
  const windows = enforceWindowsRules(options);
  onTestFinished(windows.lift);
  return { project, windows, before: project.tree() };
}

function replacing(object, name, replacement) {
  const real = object[name];
  const spy = vi.spyOn(object, name).mockImplementation((...args) => replacement(real, ...args));
  onTestFinished(() => spy.mockRestore());
}

const edit = (filename) => block("replaceInFile", { filename, searchString: "old", newString: "new" });
const EVERY_STEP = [
  `${block("create", { filename: "new/file.txt" })}created\n`,
  edit("a.txt"),
  block("rename", { filename: "from", filename2: "to" }),
  block("deleteFolder", { foldername: "gone" }),
].join("");
const FILES = { "a.txt": "old\n", "from/b.txt": "b\n", "gone/deep/c.txt": { content: "c\n", mode: 0o444 } };

async function expectRoundTrip({ project, before }) {
  const operation = await project.apply(EVERY_STEP);
  expect(operation).toMatchObject({ status: "applied" });
  expect(Object.keys(project.tree())).toEqual(["a.txt", "new", "new/file.txt", "to", "to/b.txt"]);
  expect(await project.undo(operation)).toMatchObject({ status: "applied" });
  expect(project.tree()).toEqual(before);
}

test("every kind of step is applied and undone", () => expectRoundTrip(onWindows(FILES)));

test("so it is on a drive whose driver cannot name an open file", async () => {
  replacing(fs.realpathSync, "native", (real, target) => {
    if (/[\\/]base\b/.test(target)) throw systemError("EISDIR", "realpath");
    return real(target);
  });
  await expectRoundTrip(onWindows(FILES));
});

test("on such a drive a link that is swapped in is still not followed", () => {
  const { project } = onWindows({ "d/l": { link: "../../home" } });
  replacing(fs.realpathSync, "native", () => {
    throw systemError("EISDIR", "realpath");
  });
  expect(() => new Disk(project.base).list("d/l")).toThrow("not a folder");
});

describe("a file that cannot be renamed over", () => {
  test("one that is read-only is replaced, and stays read-only through an undo", async () => {
    const { project, before } = onWindows({ "a.txt": { content: "old\n", mode: 0o444 } });
    const operation = await project.apply(edit("a.txt"));
    expect(project.tree()).toEqual({ "a.txt": "file 444: new\n" });
    await project.undo(operation);
    expect(project.tree()).toEqual(before);
  });

  test("one that an editor has open is replaced", async () => {
    const { project, windows } = onWindows({ "a.txt": "old\n" });
    windows.holdOpen(path.join(project.base, "a.txt"), { forbidsDelete: false });
    expect(await project.apply(edit("a.txt"))).toMatchObject({ status: "applied" });
    expect(Object.values(project.tree())).toEqual([expect.stringContaining("new\n")]);
  });

  test("one that Excel holds is named, and nothing is changed or left behind", async () => {
    const { project, windows, before } = onWindows({ "a.txt": { content: "old\n", mode: 0o444 }, "b.csv": "old\n" });
    const close = windows.holdOpen(path.join(project.base, "b.csv"), { forbidsDelete: true });
    const document = edit("b.csv") + edit("a.txt");
    const reason = expect.stringMatching(/'b\.csv': another program is using it/);
    expect(await project.apply(document)).toMatchObject({ status: "failed", reason });
    expect(project.tree()).toEqual(before);
    close();
    expect(await project.apply(document)).toMatchObject({ status: "applied" });
  });
});

describe("undoing the deletion of a link", () => {
  const remove = block("deleteFolder", { foldername: "d" });

  test("a junction comes back with no privilege, also along with its target", async () => {
    const { project, windows } = onWindows((base) => ({ "d/real/a": "x", "d/j": { link: path.join(base, "d/real") } }));
    const undo = await project.undo(await project.apply(remove));
    expect([undo.status, windows.linkTypes, project.read("d/j/a")]).toEqual(["applied", ["junction"], "x"]);
    expect(await project.undo(undo)).toMatchObject({ status: "applied" });
  });

  test("a symbolic link comes back as one for a file or for a folder", async () => {
    const files = { "d/a": { link: "file" }, "d/b": { link: "folder" }, "d/file": "", "d/folder/x": "" };
    const { project, windows, before } = onWindows(files, { developerMode: true });
    await project.undo(await project.apply(remove));
    expect([project.tree(), windows.linkTypes]).toEqual([before, ["file", "dir"]]);
  });

  test("without Developer Mode the user is told of it, and can undo later", async () => {
    const { project, windows, before } = onWindows({ "d/a": { link: "file" }, "d/file": "" });
    const deletion = await project.apply(remove);
    const reason = expect.stringContaining("'d/a' is a symbolic link, which Windows makes only in Developer Mode");
    expect(await project.undo(deletion)).toMatchObject({ status: "failed", reason });
    expect(project.tree()).toEqual({});
    windows.lift();
    await project.undo(deletion);
    expect(project.tree()).toEqual(before);
  });
});

test("a OneDrive folder, which Windows lists as a link, is a folder", () => {
  const { project } = onWindows({ "cloud/a": "" });
  const asLink = { isSymbolicLink: () => true, isDirectory: () => false };
  replacing(fs, "readdirSync", (real, at, options) =>
    real(at, options).map((child) => (child.name === "cloud" ? Object.assign(child, asLink) : child)),
  );
  expect(new Disk(project.base).list("")).toEqual([{ name: "cloud", kind: "folder" }]);
});

describe("short names", () => {
  test("a name that only looks like one can be made, read and deleted", async () => {
    const { project } = onWindows({ "notes.txt": "" });
    await project.apply(block("create", { filename: "notes~1.txt" }, "x"));
    expect(said(await project.call("read_file_all", { filename: "notes~1.txt" }))).toContain("\nx");
    await project.apply(block("delete", { filename: "notes~1.txt" }));
    expect(Object.keys(project.tree())).toEqual(["notes.txt"]);
  });

  /** A disk that ignores case, on which `.env` also answers to `ENV~1`. */
  function withAlias() {
    const { project } = onWindows({ a: "" });
    replacing(fs, "lstatSync", (real, at, options) =>
      real(
        at.replace(/(?<=base.)(ENV~1|A|\.ENV)$/, (name) => (name === "A" ? "a" : ".env")),
        options,
      ),
    );
    return project;
  }

  test("one that the disk has given to a secret does not reach it", async () => {
    const project = withAlias();
    project.write({ ".env": "A=1\n" });
    for (const action of ["readFileAll", "create", "delete"])
      expect(said(await project.submit(block(action, { filename: "ENV~1" })))).toContain("short name");
  });

  test("one that the disk gives out after the review is not written over", async () => {
    const project = withAlias();
    const submission = await project.submit(block("create", { filename: "ENV~1" }, "x"));
    project.write({ ".env": "A=1\n" });
    expect(await project.approve(submission)).toMatchObject({ status: "stale" });
    expect(Object.keys(project.tree())).toEqual([".env", "a"]);
  });

  windowsTest("the system's own do not reach a secret either", async () => {
    const project = new Project({ "credentials.pem": "hunter2" });
    const list = "for %f in (*) do @echo %~snxf";
    const filename = execSync(list, { cwd: project.base, encoding: "utf8" }).trim();
    expect(said(await project.call("read_file_all", { filename }))).toMatch(/short name|is a secret/);
  });
});
