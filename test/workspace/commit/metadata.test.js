import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { writeDurably } from "../../../src/storage/durable.ts";
import { intercepting } from "../../support/faults.js";
import { requires } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";
import { NO_NATIVE_MODULES, preloading } from "../../support/stand-ins.js";

const append = block("append", { filename: "d/f" }, "b\n");
const run = (project, command, ...args) => String(execFileSync(command, args, { cwd: project.base }));
const attributesOf = (project, name) => run(project, "getfattr", "-d", "-m", "-", "-e", "hex", name).split("\n").sort();
const statOf = (project, name) => fs.statSync(path.join(project.base, name));

function tagged(content = "a\n") {
  requires("linux");
  const project = new Project({ "d/f": content });
  // Root may give a file to any group, and anyone else to one of their own.
  const gid = process.getuid() === 0 ? 4242 : process.getgroups().at(-1);
  for (const name of ["d", "d/f"]) {
    fs.chownSync(path.join(project.base, name), -1, gid);
    run(project, "setfattr", "-n", "user.tag", "-v", "0x00ff", name);
    run(project, "setfacl", "-m", "u:4141:rw", name);
  }
  return project;
}

const allOf = (project, name) => {
  const { gid, uid, mode } = statOf(project, name);
  return { gid, uid, mode, attributes: attributesOf(project, name) };
};

test("an edit and its undo keep the group, the ACL and the attributes", async () => {
  const project = tagged();
  const before = allOf(project, "d/f");
  const operation = await project.apply(append);
  expect([operation.warnings, allOf(project, "d/f")]).toEqual([[], before]);
  await project.undo(operation);
  expect(allOf(project, "d/f")).toEqual(before);
});

test("an edit does not open a file to those whom its folder's default ACL names", async () => {
  requires("linux");
  const project = new Project({ "d/f": { content: "a\n", mode: 0o640 } });
  run(project, "setfacl", "-d", "-m", "u:4141:rw", "d");
  await project.apply(append);
  expect(run(project, "getfacl", "-n", "d/f")).not.toContain("4141");
});

test.each([
  ["small", "a\n"],
  ["large", "a\n".repeat(600_000)],
])("undo brings back a deleted folder and its %s file with all that they had last", async (_, content) => {
  const project = tagged(content);
  for (const name of ["d/f", "d"]) fs.utimesSync(path.join(project.base, name), 1e9, 1e9);
  const submission = await project.call("delete_folder", { foldername: "d" });
  fs.chmodSync(path.join(project.base, "d/f"), 0o751);
  const before = ["d", "d/f"].map((name) => allOf(project, name));
  await project.undo(await project.approve(submission));
  expect(["d", "d/f"].map((name) => allOf(project, name))).toEqual(before);
  expect(["d", "d/f"].map((name) => statOf(project, name).mtimeMs)).toEqual([1e12, 1e12]);
});

test("undo brings back a deleted file's date on every system", async () => {
  const project = new Project({ photo: "x" });
  fs.utimesSync(path.join(project.base, "photo"), 1e9, 1e9);
  await project.undo(await project.apply(block("delete", { filename: "photo" })));
  expect(statOf(project, "photo").mtimeMs).toBe(1e12);
});

test("the review says what this user cannot give to the new version, and a rule does not pass it", async () => {
  requires("modes");
  const project = new Project({ "d/f": "a\n" }, { autoApprove: "medium" });
  const { uid, gid } = statOf(project, "d/f");
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(process, "geteuid").mockReturnValue(uid + 1);
  vi.spyOn(process, "getegid").mockReturnValue(gid + 1);
  const groups = vi.spyOn(process, "getgroups").mockReturnValue([gid]);
  const outlook = async () => {
    const [{ warnings, verdict }] = (await project.submit(append, { dryRun: true })).preview.operations;
    return [verdict.decision, ...warnings.map(({ kind }) => kind)];
  };
  expect(await outlook()).toEqual(["allow", "losesOwner"]);
  groups.mockReturnValue([]);
  expect(await outlook()).toEqual(["ask", "losesAccess", "losesOwner"]);
});

test("without the native module, the review says that attributes cannot be kept", async () => {
  const project = tagged();
  const client = await project.serve({ env: preloading(project.root, NO_NATIVE_MODULES) });
  expect((await client.call("submit_ysfoml", { document: append })).text).toContain("extended attributes");
});

test("a file that the disk kept only a part of does not replace the old one", async () => {
  const project = new Project({ "d/f": "a\n" });
  const submission = await project.submit(append);
  const keepsLess = (name, args, proceed) =>
    name === "writeSync" && String(args[1]) === "a\nb\n" && args[4] === null && fs.fstatSync(args[0]).size === 0
      ? proceed(args[0], args[1], 0, 1, null) + 3
      : proceed();
  const { value } = await intercepting(keepsLess, () => project.approve(submission));
  expect(value).toMatchObject({ status: "failed", reason: expect.stringContaining("kept 1 byte of the 4") });
  expect(Object.keys(project.tree())).toEqual(["d", "d/f"]);
  expect(project.read("d/f")).toBe("a\n");
});

test.each([
  ["linux", 0, 5],
  ["darwin", 5, 1],
])(
  "on %s, each new file is flushed or else written through before a flush of its drive",
  async (platform, through, flushes) => {
    requires("modes");
    const { base } = new Project();
    onTestFinished(() => vi.restoreAllMocks());
    vi.spyOn(process, "platform", "get").mockReturnValue(platform);
    const flushed = vi.spyOn(fs, "fsync");
    let writtenThrough = 0;
    const open = (item, flags) => {
      writtenThrough += (flags & fs.constants.O_SYNC) === fs.constants.O_SYNC;
      return fs.openSync(item.path, flags);
    };
    const items = [..."abcde"].map((name) => ({ path: path.join(base, name) }));
    await writeDurably(items, open, async () => expect(flushed).not.toHaveBeenCalled());
    expect([writtenThrough, flushed.mock.calls.length]).toEqual([through, flushes]);
  },
);
