// Other programs take no lock of ours, so a person can save a file at any moment of a commit.
import fs from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { log } from "../../../src/common/log.ts";
import { statusLines } from "../../../src/server/wording.ts";
import { intercepting, systemError } from "../../support/faults.js";
import { requires, STRIDE } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

log().level = "error";
const MINE = "saved by hand\n";
const FILES = { "a.txt": "old\n", "b.txt": "old\n", "gone/deep/c.txt": "old\n" };
const EDITS = ["a.txt", "b.txt"].map((filename) => block("append", { filename }, "new\n")).join("");
const DOCUMENT = EDITS + block("deleteFolder", { foldername: "gone" });
const WRITES = ["linkSync", "renameSync", "unlinkSync", "rmdirSync"];
const renamesTo = (target) => (name, args) => name === "renameSync" && path.basename(args[1]) === target;

/** Approves, and runs `act` once, just before the first call in the base folder for which `isMoment` holds. */
async function approveWith(project, document, isMoment, act) {
  const submission = await project.submit(document);
  let isDone = false;
  const { value, error } = await intercepting(
    (name, args, proceed) => {
      if (!isDone && !String(args[0]).startsWith(project.stateDir) && isMoment(name, args)) {
        isDone = true;
        act((file) => path.join(project.base, file));
      }
      return proceed();
    },
    () => project.approve(submission),
  );
  if (error) throw error;
  return isDone ? value : undefined;
}

const saveByRename = (at) => {
  fs.writeFileSync(at("../draft"), MINE);
  fs.renameSync(at("../draft"), at("b.txt"));
};

test.each([
  ["in place", (at) => fs.writeFileSync(at("b.txt"), MINE), () => false],
  // No system call replaces a file only if it is still the same one, so this one instant is not covered.
  ["by rename", saveByRename, renamesTo("b.txt")],
  ["into a folder that is being deleted", (at) => fs.writeFileSync(at("gone/deep/new.txt"), MINE), renamesTo("a.txt")],
])("a save %s wins, or is kept and named", async (how, save, isTooLate) => {
  const outcomes = new Set();
  for (let moment = 1; ; moment += STRIDE) {
    const project = new Project(FILES);
    let [calls, isOver] = [0, false];
    const isMoment = (name, args) => {
      isOver ||= isTooLate(name, args);
      return WRITES.includes(name) && !isOver && ++calls === moment;
    };
    const operation = await approveWith(project, DOCUMENT, isMoment, save);
    if (!operation) break;
    const holder = Object.keys(project.tree()).find(
      (name) => project.tree()[name].startsWith("file") && project.read(name) === MINE,
    );
    expect(holder, `moment ${moment}`).toBeDefined();
    const isBeside = holder.includes(".recovered.");
    if (isBeside) expect(statusLines(operation).join()).toContain(holder.split("/")[0]);
    if (operation.status !== "applied") expect([operation.status, project.read("a.txt")]).toEqual(["stale", "old\n"]);
    expect(Object.keys(project.tree()).filter((name) => name.startsWith(".ysfoml-"))).toEqual([]);
    outcomes.add(isBeside ? "kept" : operation.status);
  }
  expect([...outcomes]).toEqual(
    expect.arrayContaining(STRIDE > 1 || how === "by rename" ? ["stale"] : ["stale", "kept"]),
  );
});

test("a rollback that must leave a file changed says which, and where its old bytes are", async () => {
  const project = new Project(FILES);
  const operation = await approveWith(project, EDITS, renamesTo("b.txt"), (at) => {
    fs.appendFileSync(at("a.txt"), MINE);
    throw systemError("EIO", "rename");
  });
  const old = Object.keys(project.tree()).find((name) => name.startsWith("a.txt.recovered"));
  expect([project.read("a.txt"), project.read(old), project.read("b.txt")]).toEqual([
    `old\nnew\n${MINE}`,
    "old\n",
    "old\n",
  ]);
  expect(statusLines(operation).join("\n")).not.toMatch(/nothing was changed/i);
  expect(operation.status).toBe("failed");
});

test("a file that can never be put back does not stop other work", async () => {
  const project = new Project(FILES);
  const submission = await project.submit(
    block("delete", { filename: "a.txt" }) + block("delete", { filename: "b.txt" }),
  );
  const refuses = (name, args, proceed) => {
    if (renamesTo("b.txt")(name, args) || (name === "renameSync" && args[0].endsWith("a.txt")))
      throw systemError("EACCES", "rename");
    return proceed();
  };
  const { value } = await intercepting(refuses, async () => [
    await project.approve(submission),
    await project.apply(block("append", { filename: "gone/deep/c.txt" }, "new\n")),
  ]);
  expect(value.map(({ status }) => status)).toEqual(["failed", "applied"]);
  expect(project.read(Object.keys(project.tree()).find((name) => name.startsWith(".ysfoml-")))).toBe("old\n");
});

test.each([
  [
    "moved",
    block("move", { filepath1: "photos", filepath2: "2026/photos" }),
    ["2026/photos/.DS_Store", "2026/photos/raw/.DS_Store"],
  ],
  ["deleted", block("deleteFolder", { foldername: "photos" }), []],
])("a folder is still %s after Finder has looked into it", async (_, document, caches) => {
  const project = new Project({ "photos/raw/a.jpg": "A", "photos/.DS_Store": "icons" });
  const submission = await project.submit(document);
  project.write({ "photos/.DS_Store": caches.length > 0 ? "columns" : "icons", "photos/raw/.DS_Store": "list" });
  const operation = await project.approve(submission);
  expect([operation.status, project.has("photos")]).toEqual(["applied", false]);
  expect(Object.keys(project.tree()).filter((name) => name.endsWith(".DS_Store"))).toEqual(caches);
  expect((await project.undo(operation)).status).toBe("applied");
  expect(project.read("photos/raw/a.jpg")).toBe("A");
});

test("a colleague's file in a sticky folder fails cleanly", async () => {
  requires("linux");
  const project = new Project({
    "shared/rota.txt": { content: "old\n", mode: 0o666 },
    shared: { folder: true, mode: 0o1777 },
  });
  const submission = await project.submit(block("append", { filename: "shared/rota.txt" }, "new\n"));
  const before = project.tree();
  // The rule of the system: only the owner of the file or of the folder may rename or remove any name of that file.
  const { ino } = fs.statSync(path.join(project.base, "shared/rota.txt"));
  const isTheirs = (file) => fs.lstatSync(file, { throwIfNoEntry: false })?.ino === ino;
  const sticky = (name, args, proceed) => {
    if (["renameSync", "unlinkSync"].includes(name) && args.some(isTheirs)) throw systemError("EPERM", name);
    return proceed();
  };
  vi.spyOn(process, "geteuid").mockReturnValue(4141);
  const { value } = await intercepting(sticky, () => project.approve(submission)).finally(() => vi.restoreAllMocks());
  expect([value.status, project.tree()]).toEqual(["failed", before]);
});

test("a file that iCloud has evicted is named, with the remedy", async () => {
  const project = new Project({ "essay.txt": "x".repeat(4321) });
  const evicted = (name, args, proceed) => {
    if (name !== "readSync" || fs.fstatSync(args[0]).size !== 4321) return proceed();
    throw Object.assign(systemError("Unknown system error -11", "read"), { errno: -11 });
  };
  const { value } = await intercepting(evicted, () => project.call("read_file_all", { filename: "essay.txt" }));
  expect(value.results).toMatch(/'essay\.txt'.*cloud.*download/);
});
