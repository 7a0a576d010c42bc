// Plays random submits, approvals, rejections, undos, prunes and hand edits. The model knows only what a person is
// shown, rows and hunks, and after every step the whole folder must be what the model says.
import fs from "node:fs";
import path from "node:path";
import { applyPatch } from "diff";
import fc from "fast-check";
import { expect, test } from "vitest";
import { rangeOf } from "../../src/approval/review/hunks.ts";
import { runs } from "../support/platform.js";
import { AGENT, block, PERSON, Project } from "../support/project.js";

// It takes a dozen games to come to every outcome.
const RUNS = Number(process.env.PROPERTY_RUNS ?? Math.max(12, runs(60)));
const SEED = Number(process.env.PROPERTY_SEED ?? 20261223);
const FOLDER = "folder";
const LINES = Array.from({ length: 24 }, (_, number) => `line ${number} é.\n`).join("");
const CHARSETS = {
  plain: (text) => Buffer.from(text),
  marked: (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  wide: (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
};

/** Each path's text and charset. A file with a wrong line end matches no charset. */
function snapshot({ base }) {
  const describe = (file) => {
    if (fs.statSync(file).isDirectory()) return FOLDER;
    const bytes = fs.readFileSync(file);
    const text = bytes.toString(bytes[0] === 0xff ? "utf16le" : "utf8").replace(/^\ufeff|\r/g, "");
    return { text, charset: Object.keys(CHARSETS).find((name) => CHARSETS[name](text).equals(bytes)) };
  };
  const names = fs.readdirSync(base, { recursive: true }).map((name) => name.replaceAll(path.sep, "/"));
  return Object.fromEntries(names.sort().map((name) => [name, describe(path.join(base, name))]));
}

/** Applies hunks as a reader would, and checks that they describe `text`. */
function withHunks(text, hunks) {
  const lines = text.match(/[^\n]*\n/g) ?? [];
  const side = (hunk, other) =>
    hunk.lines.flatMap((line) => (line[0] === other ? [] : `${line.slice(1).replace("\r", "")}\n`));
  for (const hunk of hunks.toReversed())
    expect(lines.splice(hunk.oldStart - 1, hunk.oldLines, ...side(hunk, "-"))).toEqual(side(hunk, "+"));
  return lines.join("");
}

/** The tree after these rows, each with the hunks that are ticked. */
function withRows(tree, rows) {
  const next = { ...tree };
  for (const { action, path: name, from = name, contents } of rows)
    if (action === "delete" || action === "move")
      for (const each of [from, ...contents.map((item) => item.path)]) delete next[each];
  for (const { action, path: name, from = name, after, contents, hunks, notes } of rows) {
    const old = action === "create" ? undefined : tree[from];
    if (action === "delete") {
      if (old !== FOLDER) expect(withHunks(old.text, hunks)).toBe("");
    } else if (after.kind === "folder") {
      next[name] = FOLDER;
      for (const item of contents) next[name + item.path.slice(from.length)] = tree[item.path];
    } else {
      // A change of charset is named in a note, and a new file's is not shown.
      const charset = old && notes.length === 0 ? old.charset : expect.any(String);
      next[name] = { text: withHunks(old?.text ?? "", hunks), charset };
    }
  }
  for (const name of Object.keys(next))
    for (let parent = path.posix.dirname(name); parent !== "."; parent = path.posix.dirname(parent)) {
      expect(next[parent] ?? FOLDER).toBe(FOLDER);
      next[parent] = FOLDER;
    }
  return next;
}

const oneOf = (list, pick) => list[pick % list.length];

class Game {
  applied = [];
  /** What agents' blocks refer to: the paths that there are, or that a pending change may make. */
  proposed = [];
  counter = 0;

  constructor(files, tally) {
    this.project = new Project();
    this.service = this.project.service;
    this.tally = tally;
    for (const [name, charset] of files) this.writeByHand(name, CHARSETS[charset](LINES));
  }

  writeByHand(name, bytes) {
    const tree = snapshot(this.project);
    const isBlocked = Object.entries(tree).some(([other, is]) =>
      is === FOLDER ? other === name : name.startsWith(`${other}/`),
    );
    if (!isBlocked) this.project.write({ [name]: bytes });
    this.tree = snapshot(this.project);
  }

  handEdit({ pick, name }) {
    const [old, entry] = oneOf(Object.entries(this.tree), pick) ?? [];
    if (!entry?.text) return this.writeByHand(name, Buffer.from(LINES));
    this.writeByHand(old, CHARSETS[entry.charset](`${entry.text}by hand ${this.counter++}\n`));
  }

  blocksOf({ kind, pick, name }) {
    const old = oneOf([...Object.keys(this.tree), ...this.proposed], pick) ?? name;
    const words = `agent ${this.counter++}`;
    if (kind === "create" || kind === "move") this.proposed = [name, ...this.proposed.slice(0, 1)];
    if (kind === "create") return block("create", { filename: name }, `${words}\n`);
    if (kind === "move") return block("move", { filepath1: old, filepath2: name, overwrite: pick % 2 === 0 });
    if (this.tree[old] === FOLDER) {
      const inside = Object.keys(this.tree).findLast((each) => each.startsWith(`${old}/`));
      const rescue =
        inside && kind === "edit" ? block("move", { filepath1: inside, filepath2: `out${this.counter}` }) : "";
      return rescue + block("deleteFolder", { foldername: old });
    }
    if (kind === "remove") return block("delete", { filename: old });
    const edit = (line) =>
      block("replaceInFile", { filename: old, searchString: `line ${line} `, newString: `line ${line} ${words} ` });
    return edit(1) + edit(11) + block("append", { filename: old }, `${words}\n`);
  }

  async submit({ blocks }) {
    await this.project.submit(blocks.map((each) => this.blocksOf(each)).join(""));
  }

  async pendingReview(pick) {
    const operation = oneOf((await this.service.pending()).operations, pick);
    return operation && this.service.review([operation.id]);
  }

  /** Unticks and edits as a person might. Each of `choices` says what is done to one row. */
  markUp(review, choices) {
    const [unticked, amendments] = [[], []];
    const rows = review.files.map((file, index) => {
      const choice = oneOf(choices, index) ?? "keep";
      const { path: name } = file;
      if (choice === "untick") unticked.push(name);
      if (!review.diff(file).amendable || choice === "untick" || choice === "keep")
        return { ...file, ...review.diff(file) };
      const text = choice.startsWith("edit")
        ? review.text(file, "new").replace(/^.*\n(?=line 21 )|^/, "mine\n$&")
        : undefined;
      const edited = review.amend([{ path: name, text }]);
      const { hunks, notes, amendable } = edited.diff(edited.versionOf(file));
      const canUntick = amendable === "textAndHunks" && hunks.length > 1 && choice !== "edit";
      const out = canUntick ? hunks.filter((_, at) => at % 2 === index % 2) : [];
      amendments.push({ path: name, text, untickedHunks: out.map(rangeOf) });
      return { ...file, notes, hunks: hunks.filter((hunk) => !out.includes(hunk)) };
    });
    return { unticked, amendments, rows };
  }

  async approve({ pick, choices, meanwhile }, given) {
    const review = given ?? (await this.pendingReview(pick));
    if (!review) return undefined;
    const { unticked, amendments: all, rows } = this.markUp(review, choices);
    const shownOut = new Set(review.without(unticked).leftOut.map((file) => file.path));
    const amendments = all.filter((amendment) => !shownOut.has(amendment.path));
    const amended = review.amend(amendments);
    const request = { ids: review.ids, digest: amended.digest, decider: PERSON, unticked, amendments };
    if (amended.without(unticked).changes.length === 0 && review.files.length > 0) {
      await expect(this.service.approve(request)).rejects.toThrow("nothing to apply");
      return undefined;
    }
    const proposals = new Map(review.files.map((file) => [file.path, file.after && review.text(file, "new")]));
    if (meanwhile) this.handEdit(meanwhile);
    const operation = (await this.service.approve(request)).at(-1);
    if (meanwhile && operation.status === "stale") return void this.tally.stale++;

    expect(operation.status, operation.reason).toBe("applied");
    const before = this.tree;
    this.tree = snapshot(this.project);
    expect(this.tree).toEqual(
      withRows(
        before,
        rows.filter((row) => !shownOut.has(row.path)),
      ),
    );
    for (const name of operation.leftOut ?? [])
      expect(this.tree[name], `${name} is said to be as it was`).toEqual(before[name]);
    for (const { path: name, diff } of operation.amended ?? [])
      expect(applyPatch(proposals.get(name), `${diff.replaceAll("⟨U+000D⟩", "")}\n`), "what the agent is told").toBe(
        this.tree[name].text,
      );
    if (review.ids.length === 1 || operation.leftOut || operation.amended)
      this.applied.push({ operation, before, after: this.tree });
    this.tally[operation.leftOut ? "part" : "whole"]++;
    if (amendments.some(({ untickedHunks }) => untickedHunks.length > 0)) this.tally.hunks++;
    if (amendments.some(({ text }) => text !== undefined)) this.tally.edited++;
    return operation;
  }

  async reject({ pick }) {
    const review = await this.pendingReview(pick);
    if (!review) return;
    const operations = await this.service.reject({ ids: review.ids, digest: review.digest, decider: PERSON });
    expect(operations.at(-1).status).toBe("rejected");
    this.tally.rejected++;
  }

  async undo() {
    const { operation, before, after, isPruned } = this.applied.pop() ?? {};
    if (!operation?.undoable) return;
    const isUntouched = JSON.stringify(after) === JSON.stringify(this.tree);
    const undo = await this.service.undo(operation.id, AGENT);
    if (isUntouched && !isPruned) expect(undo.problems).toEqual([]);
    if (!undo.operation) return;
    await this.approve({ choices: [] }, await this.service.review([undo.operation.id]));
    if (isUntouched) expect(this.tree).toEqual(before);
    this.tally.undone++;
  }

  async prune() {
    await this.service.prune({ bytes: 0, days: 0 });
    for (const each of this.applied) each.isPruned = true;
  }
}

const pick = fc.nat(1000);
const name = fc.array(fc.constantFrom("a", "b", "c"), { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/"));
const blocks = fc.array(
  fc.record({ kind: fc.constantFrom("edit", "edit", "edit", "create", "move", "remove"), pick, name }),
  { minLength: 1, maxLength: 3 },
);
const choices = fc.array(fc.constantFrom("keep", "untick", "untick", "hunks", "edit", "editThenHunks"), {
  maxLength: 6,
});
const meanwhile = fc.oneof({ weight: 5, arbitrary: fc.constant(undefined) }, fc.record({ pick, name }));
const move = (weight, act, fields = {}) => ({ weight, arbitrary: fc.record({ act: fc.constant(act), ...fields }) });
const moves = fc.array(
  fc.oneof(
    move(9, "submit", { blocks }),
    move(7, "approve", { pick, choices, meanwhile }),
    move(3, "undo"),
    move(1, "reject", { pick }),
    move(1, "prune"),
    move(1, "handEdit", { pick, name }),
  ),
  { minLength: 12, maxLength: 24 },
);
const files = fc.array(fc.tuple(name, fc.constantFrom(...Object.keys(CHARSETS))), { minLength: 4, maxLength: 9 });

test("whatever is submitted, approved, amended, rejected, undone, pruned or edited, the folder is what was shown", async () => {
  const tally = { whole: 0, part: 0, hunks: 0, edited: 0, stale: 0, rejected: 0, undone: 0 };
  await fc.assert(
    fc.asyncProperty(files, moves, async (entries, wanted) => {
      const game = new Game(entries, tally);
      for (const each of wanted) {
        await game[each.act](each);
        expect(snapshot(game.project)).toEqual(game.tree);
      }
      expect(await game.service.verify()).toMatchObject({ intact: true });
      await game.project.remove();
    }),
    { seed: SEED, numRuns: RUNS },
  );
  for (const [outcome, times] of Object.entries(tally)) expect(times, outcome).toBeGreaterThan(0);
});
