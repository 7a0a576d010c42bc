// Random trees and documents, checked against a model that does each action the plain way with node:fs.
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { itemsOf } from "../../../src/approval/review/files.ts";
import { diffLines } from "../../../src/approval/review/unified.ts";
import { hashOf } from "../../../src/storage/content.ts";
import { isUnread } from "../../../src/workspace/disk/tree.ts";
import { spellOut } from "../../../src/workspace/view/change-set.ts";
import { SMALL } from "../../../src/workspace/view/staging.ts";
import { has, runs } from "../../support/platform.js";
import { block, PERSON, Project } from "../../support/project.js";
import { readTree, writeTree } from "../../support/tree.js";

const RUNS = Number(process.env.PROPERTY_RUNS ?? runs(120));
const name = fc.array(fc.constantFrom("a", "b", "c"), { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/"));
const text = fc.constantFrom("", "one\n", "one\ntwo\n", "two", "é\n");
const entry = fc.oneof(
  { weight: 4, arbitrary: fc.record({ content: text, mode: fc.constantFrom(0o644, 0o755, 0o600) }) },
  fc.record({ folder: fc.constant(true), mode: fc.constantFrom(0o755, 0o700) }),
  ...(has("links") ? [fc.record({ link: fc.constant("nowhere") })] : []),
);
const tree = fc.array(fc.tuple(name, entry), { maxLength: 10 });
const kinds = ["create", "append", "replace", "remove", "createFolder", "move", "move", "move"];
const step = fc.record({ kind: fc.constantFrom(...kinds), path: name, other: name, pick: fc.nat(), text });
const steps = fc.array(step, { minLength: 1, maxLength: 10 });

const lstat = (target) => {
  try {
    return fs.lstatSync(target);
  } catch {
    return undefined;
  }
};

/** Whether something new could stand at `relative`: no file or link is in the way. */
const isClear = (root, relative) =>
  relative.split("/").every((_, at, parts) => lstat(path.join(root, ...parts.slice(0, at)))?.isDirectory() ?? true);

/** Carries a step out on the model if it is possible there, and returns the block that asks for the same. */
function perform(root, { kind, path: fresh, other, pick, text }) {
  const existing = Object.keys(readTree(root));
  const old = existing[pick % existing.length];
  const at = (relative) => path.join(root, relative);
  const makeParents = (relative) => fs.mkdirSync(path.dirname(at(relative)), { recursive: true });
  if ((kind === "create" || kind === "append") && isClear(root, fresh) && (lstat(at(fresh))?.isFile() ?? true)) {
    makeParents(fresh);
    fs.writeFileSync(at(fresh), text, { flag: kind === "create" ? "w" : "a" });
    return block(kind, { filename: fresh }, text);
  }
  if (kind === "createFolder" && isClear(root, fresh) && !lstat(at(fresh))) {
    fs.mkdirSync(at(fresh), { recursive: true });
    return block(kind, { foldername: fresh });
  }
  if (!old) return "";
  const stat = lstat(at(old));
  if (kind === "replace" && stat.isFile()) {
    fs.writeFileSync(at(old), fs.readFileSync(at(old), "utf8").replaceAll("one", "1"));
    return block("replaceInFile", { filename: old, searchString: "one", newString: "1" });
  }
  if (kind === "remove") {
    fs.rmSync(at(old), { recursive: true });
    return stat.isDirectory() ? block("deleteFolder", { foldername: old }) : block("delete", { filename: old });
  }
  const occupant = lstat(at(other));
  const mayReplace = !occupant || (!occupant.isDirectory() && !stat.isDirectory());
  if (kind !== "move" || !isClear(root, other) || `${other}/`.startsWith(`${old}/`) || !mayReplace) return "";
  makeParents(other);
  fs.renameSync(at(old), at(other));
  return block("move", { filepath1: old, filepath2: other, overwrite: Boolean(occupant) });
}

const USUAL = { ...SMALL };
afterEach(() => void Object.assign(SMALL, USUAL));

async function inWorld(entries, check) {
  // In every other world, each folder counts as large, and so moves by its inventory.
  SMALL.entries = entries.length % 2 === 0 ? 1 : USUAL.entries;
  const project = new Project();
  const model = path.join(project.root, "model");
  fs.mkdirSync(model);
  for (const [relative, value] of entries) {
    if (!isClear(model, relative) || lstat(path.join(model, relative))) continue;
    for (const root of [model, project.base]) writeTree(root, { [relative]: value });
  }
  await check(project, model, project.tree());
  await project.remove();
}

/** The tree that a review says there will be, as far as kinds and contents go. */
function expectPreviewed(review, project, before) {
  const after = project.tree();
  const named = new Set(spellOut(review.changes).map((change) => change.path));
  for (const key of Object.keys({ ...before, ...after })) if (!named.has(key)) expect(after[key]).toBe(before[key]);
  for (const { path: relative, after: shown } of spellOut(review.changes)) {
    expect(after[relative]?.split(" ")[0]).toBe(shown?.kind);
    if (shown?.kind === "file" && !isUnread(shown))
      expect(hashOf([fs.readFileSync(path.join(project.base, relative))])).toBe(shown.hash);
  }
}

/** Every file and link that changes is in some row of the review. */
function expectAllShown(review) {
  const shown = new Set(
    review.files.flatMap((file) => [file.path, file.from, ...itemsOf(file).map((item) => item.path)]),
  );
  for (const { path: relative, before, after, from } of spellOut(review.changes)) {
    if (before && before.kind !== "folder") expect(shown).toContain(relative);
    if (after && after.kind !== "folder") expect(shown).toContain(from ?? relative);
  }
  expect(Array.from(diffLines(review, { showSecrets: true }), (line) => line.text).join("\n")).not.toContain(
    "no longer at hand",
  );
}

const holds = (property) => fc.assert(property, { seed: 20261221, numRuns: RUNS });

test("the preview equals the result, undo restores the start, and undoing that restores the result", () =>
  holds(
    fc.asyncProperty(tree, steps, (entries, wanted) =>
      inWorld(entries, async (project, model, start) => {
        const document = wanted.map((each) => perform(model, each)).join("");
        const submission = await project.submit(document || block("treeFiles"));
        expect(submission.problems).toEqual([]);
        expect(project.tree()).toEqual(start);
        if (!submission.operation) return expect(readTree(model)).toEqual(start);

        const review = await project.service.review([submission.operation.id]);
        expectAllShown(review);
        const operation = await project.approve(submission);
        expect(project.tree()).toEqual(readTree(model));
        expectPreviewed(review, project, start);
        const undo = await project.undo(operation);
        expect(project.tree()).toEqual(start);
        await project.undo(undo);
        expect(project.tree()).toEqual(readTree(model));
      }),
    ),
  ));

/** Submits each step as an operation of its own, and returns the ids of those that were queued. */
async function submitEach(project, model, wanted) {
  const ids = [];
  for (const [index, each] of wanted.entries()) {
    // A read of its own keeps two equal steps from being taken for one sent twice.
    const submission = await project.submit(block("treeFiles", { depth: index + 1 }) + perform(model, each));
    expect(submission.problems).toEqual([]);
    if (submission.operation) ids.push(submission.operation.id);
  }
  return ids;
}

test("pending operations behave as if run in order, whichever is approved first, and undo one by one", () =>
  holds(
    fc.asyncProperty(tree, steps, fc.nat(), (entries, wanted, first) =>
      inWorld(entries, async (project, model, start) => {
        const ids = await submitEach(project, model, wanted);
        for (const id of [...ids.slice(first % (ids.length || 1)), ...ids]) {
          const review = await project.service.review([id]);
          if (review.operations.at(-1).status === "pending") expectAllShown(review);
          expect(await project.approve({ operation: { id } })).toMatchObject({ status: "applied" });
        }
        expect(project.tree()).toEqual(readTree(model));
        for (const id of ids.toReversed()) await project.undo({ id });
        expect(project.tree()).toEqual(start);
      }),
    ),
  ));

test("approving a part applies exactly the rest, and can be undone", () =>
  holds(
    fc.asyncProperty(tree, steps, fc.nat(), (entries, wanted, pick) =>
      inWorld(entries, async (project, model, start) => {
        const ids = await submitEach(project, model, wanted);
        const review = ids.length > 0 && (await project.service.review(ids));
        if (!review || review.files.length === 0) return expect(readTree(model)).toEqual(start);
        const row = review.files[pick % review.files.length];
        const selection = review.without([row.path]);
        const approval = project.service.approve({ ids, digest: review.digest, decider: PERSON, unticked: [row.path] });
        if (selection.changes.length === 0) {
          await expect(approval).rejects.toThrow(/nothing/i);
          return expect(project.tree()).toEqual(start);
        }

        const operations = await approval;
        expect(operations.at(-1)).toMatchObject({ status: "applied", leftOut: expect.arrayContaining([row.path]) });
        expectPreviewed(selection, project, start);
        for (const end of [row.path, row.from ?? row.path]) expect(project.tree()[end]).toBe(start[end]);
        await project.undo(operations.at(-1));
        expect(project.tree()).toEqual(start);
      }),
    ),
  ));
