// History grows with the change and not with the file, and what loses no bytes reads none.
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hashOf, readBytes } from "../../src/storage/content.ts";
import { ContentStore } from "../../src/storage/content-store.ts";
import { deltaBetween } from "../../src/storage/delta.ts";
import { intercepting, systemError } from "../support/faults.js";
import { requires } from "../support/platform.js";
import { AGENT, block, Project } from "../support/project.js";

const lines = (count) => Array.from({ length: count }, (_, n) => `${(n * 2654435761) % 2 ** 32} event ${n}\n`).join("");
const LARGE = lines(100_000);
const objectsOf = ({ service }) => path.join(service.stateFolder, "objects");
const storedBytes = (project) =>
  fs
    .readdirSync(objectsOf(project))
    .reduce((sum, name) => sum + fs.statSync(path.join(objectsOf(project), name)).size, 0);

async function bytesRead(work) {
  let bytes = 0;
  const { value, error } = await intercepting((name, _, proceed) => {
    const result = proceed();
    if (name === "readSync") bytes += result;
    return result;
  }, work);
  if (error) throw error;
  return { bytes, value };
}

test("a delta rebuilds the later version from the earlier", () => {
  const edit = fc.record({
    at: fc.nat(60_000),
    removed: fc.nat(3000),
    added: fc.string({ maxLength: 2000, size: "max" }),
  });
  const earlier = Buffer.from(lines(3000));
  const rebuilds = (edits) => {
    const later = edits.reduce(
      (bytes, { at, removed, added }) =>
        Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]),
      earlier,
    );
    const { runs, added } = deltaBetween(earlier, later);
    const parts = runs.map(({ start, length }) =>
      start === undefined ? added.shift() : earlier.subarray(start, start + length),
    );
    return Buffer.concat(parts).equals(later);
  };
  fc.assert(fc.property(fc.array(edit, { maxLength: 8 }), rebuilds), { seed: 19, numRuns: 200 });
});

test("edits of a large file cost one copy of it, and are undone one by one", async () => {
  const project = new Project({ "events.log": LARGE });
  const steps = [];
  for (let n = 1; n <= 8; n++) {
    const before = project.read("events.log");
    const edit = block("replaceInFile", {
      filename: "events.log",
      searchString: `event ${n * 11_111}`,
      newString: "x",
    });
    steps.unshift({
      before,
      operation: await project.apply(edit + block("append", { filename: "events.log" }, `${n}\n`)),
    });
  }
  expect(storedBytes(project)).toBeLessThan(LARGE.length * 1.01);
  for (const { before, operation } of steps) {
    expect((await project.undo(operation)).status).toBe("applied");
    expect(project.read("events.log") === before).toBe(true);
  }
});

test("pruning keeps the versions that the newest change rests on", async () => {
  const project = new Project({ log: LARGE });
  let operation;
  for (const line of ["a\n", "b\n", "c\n"]) operation = await project.apply(block("append", { filename: "log" }, line));
  expect((await project.service.prune({ bytes: 0, days: 0 })).dropped).toBe(2);
  await project.undo(operation);
  expect(project.read("log") === `${LARGE}a\nb\n`).toBe(true);
});

test("an undo that rests on a damaged version is refused", async () => {
  const project = new Project({ log: LARGE });
  await project.apply(block("append", { filename: "log" }, "a\n"));
  const { id } = await project.apply(block("append", { filename: "log" }, "b\n"));
  const whole = fs.readdirSync(objectsOf(project)).find((name) => !name.endsWith(".delta"));
  fs.writeFileSync(path.join(objectsOf(project), whole), "!", { flag: "r+" });
  const consequences = [];
  new ContentStore(project.service.stateFolder, (_, loss) => consequences.push(loss)).finder([])(whole);
  expect(consequences).toEqual([expect.stringContaining("2 later versions")]);
  expect((await project.service.undo(id, AGENT)).problems[0].message).toContain("missing or damaged");
});

test.each([
  ["a large file", { film: LARGE }, "film"],
  ["a folder of many", Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`d/${n}`, lines(500)])), "d"],
])("%s is moved, and moved back, unread", async (_, files, name) => {
  const project = new Project(files);
  const before = project.tree();
  const move = block("move", { filepath1: name, filepath2: "new/place" });
  const { bytes, value } = await bytesRead(async () => project.undo(await project.apply(move)));
  expect([value.status, project.tree()]).toEqual(["applied", before]);
  expect(bytes).toBeLessThan(300_000);
  expect(storedBytes(project)).toBe(0);
});

test("a large file goes stale when it is saved again", async () => {
  const project = new Project({ film: LARGE });
  const submission = await project.call("delete_file", { filename: "film" });
  const review = await project.service.review([submission.operation.id]);
  expect(review.diff(review.files[0]).hunks[0].lines[0]).toBe("-0 event 0");
  fs.writeFileSync(path.join(project.base, "film"), "!", { flag: "r+" });
  expect((await project.service.get(submission.operation.id)).status).toBe("stale");
});

/** A project whose files were last written long ago, so that history may link to them. */
function dormant(files) {
  const project = new Project(files);
  for (const name of Object.keys(files)) fs.utimesSync(path.join(project.base, name), 1e9, 1e9);
  return project;
}

function editUnseen(project, name) {
  const file = path.join(project.base, name);
  const { atime, mtime } = fs.statSync(file);
  fs.writeFileSync(file, "EDIT", { flag: "r+" });
  fs.utimesSync(file, atime, mtime);
}

test("a large file is deleted by handing it to history", async () => {
  requires("modes");
  const project = dormant({ film: LARGE });
  const { ino } = fs.statSync(path.join(project.base, "film"));
  const operation = await project.apply(block("delete", { filename: "film" }));
  const [stored] = fs.readdirSync(objectsOf(project));
  expect(fs.statSync(path.join(objectsOf(project), stored))).toMatchObject({ ino, nlink: 1 });
  await project.undo(operation);
  expect(project.read("film") === LARGE).toBe(true);
});

test.each([
  ["was written lately is copied, and comes back", (files) => new Project(files), "pending"],
  ["lay dormant is linked, and its undo is refused", dormant, "refused"],
])("if a program writes on after a delete, a file that %s", async (_, make, status) => {
  requires("modes");
  const project = make({ "data.db": LARGE });
  const descriptor = fs.openSync(path.join(project.base, "data.db"), "r+");
  const { id } = await project.apply(block("delete", { filename: "data.db" }));
  fs.writeSync(descriptor, "late");
  fs.closeSync(descriptor);
  const undo = await project.service.undo(id, AGENT);
  expect(undo.status).toBe(status);
  if (status === "refused") expect(undo.problems[0].message).toContain("damaged");
  else expect((await project.approve(undo)) && project.read("data.db") === LARGE).toBe(true);
});

test.each([
  ["delete", { filename: "film" }],
  ["move", { filepath1: "other", filepath2: "film", overwrite: true }],
])("%s spares a large file after an edit that kept its size and its date", async (action, values) => {
  const project = dormant({ film: LARGE, other: "x" });
  const { operation } = await project.submit(block(action, values));
  editUnseen(project, "film");
  expect((await project.service.get(operation.id)).status).toBe("stale");
});

test("so does the delete of a file that is too large to read", async () => {
  requires("linux");
  const project = new Project({ image: "" });
  fs.truncateSync(path.join(project.base, "image"), 2 ** 31);
  fs.utimesSync(path.join(project.base, "image"), 1e9, 1e9);
  const { bytes, value } = await bytesRead(() => project.submit(block("delete", { filename: "image" })));
  editUnseen(project, "image");
  expect([bytes < 1e6, (await project.service.get(value.operation.id)).status]).toEqual([true, "stale"]);
});

test("a pack that is written while a reader looks for it is not taken for damaged", async () => {
  const { root } = new Project();
  fs.mkdirSync(path.join(root, "packs"));
  const item = (text) => ({ path: text, hash: hashOf([text]), size: text.length, content: [Buffer.from(text)] });
  await new ContentStore(root).save("short", [item("one")]);
  await new ContentStore(root).save("long", [item("a longer one"), item("one")]);
  const damaged = [];
  const replacesOnce = (name, _, proceed) => {
    const [short, long] = ["short", "long"].map((pack) => path.join(root, "packs", pack));
    if (name === "openSync" && fs.existsSync(long)) fs.renameSync(long, short);
    return proceed();
  };
  const find = new ContentStore(root, (file) => damaged.push(file)).finder(["short"]);
  const { value } = await intercepting(replacesOnce, () => find(item("one").hash));
  expect([readBytes(value, 3).toString(), damaged]).toEqual(["one", []]);
});

test("it is copied where the disk makes no links, or the file has another name", async () => {
  const project = dormant({ film: LARGE, shared: `${LARGE}!` });
  const noLinks = (name, _, proceed) => {
    if (name === "linkSync") throw systemError("EXDEV", "link");
    return proceed();
  };
  const { value } = await intercepting(noLinks, () => project.apply(block("delete", { filename: "film" })));
  fs.linkSync(path.join(project.base, "shared"), path.join(project.root, "other"));
  const shared = await project.apply(block("delete", { filename: "shared" }));
  fs.writeFileSync(path.join(project.root, "other"), "changed through its other name");
  for (const operation of [shared, value]) await project.undo(operation);
  expect([project.read("film") === LARGE, project.read("shared") === `${LARGE}!`]).toEqual([true, true]);
});

test("an undo spares a large file after an edit that kept its size and its date", async () => {
  const project = new Project({ video: LARGE });
  const { id } = await project.undo(await project.apply(block("delete", { filename: "video" })));
  editUnseen(project, "video");
  expect((await project.service.undo(id, AGENT)).problems[0].message).toContain("'video' has changed");
});
