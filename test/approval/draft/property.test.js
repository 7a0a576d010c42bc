// A person marks, an agent works ahead, files are saved by hand and screens are reloaded, in any order.
import fc from "fast-check";
import { expect, test } from "vitest";
import { block, Project } from "../../support/project.js";
import { Screen } from "./person.js";

const NAMES = ["a", "b", "dir/c", "dir/d"];
const STEPS = {
  agent: ["edit", "edit", "edit", "create", "move", "moveFolder", "delete", "deleteFolder"],
  person: ["untick", "untick", "hunk", "hunk", "type", "type", "comment", "reason"],
  other: ["withdraw", "save", "add", "approve"],
};
/** The steps that came to something in any run, so that none is idle. */
const taken = new Set();
const pick = (list, number) => list[number % list.length];
const tokensIn = (text) => text.match(/<\w+>/g) ?? [];
const signed = (hunks, sign) =>
  hunks.flatMap(({ lines }) => lines.filter(([first]) => first === sign).flatMap(tokensIn));

/** Every line is a token that stands nowhere else, so what has become of it can be read off the disk. */
class World {
  count = 0;
  ids = [];
  /** The tokens that must never reach the disk, those that must stay where they are, and those that the person typed. */
  refused = new Set();
  spared = new Map();
  typed = new Set();
  /** The folders whose move was unticked. */
  folders = new Set();

  constructor() {
    this.project = new Project(Object.fromEntries(NAMES.map((name) => [name, this.lines(24)])));
  }

  token = () => `<t${this.count++}>`;
  lines = (number) => Array.from({ length: number }, () => `${this.token()}\n`).join("");

  async pending() {
    return (await this.project.service.pending()).operations.map(({ id }) => id);
  }

  async agent(kind, one, two) {
    const { results } = await this.project.submit(block("findFile", { filename: "*" }));
    const paths = results.match(/(?<=^ {2}- ).*/gm) ?? [];
    const path = pick(paths, one) ?? "none";
    const folder = paths.find((each) => each.includes("/"))?.split("/")[0] ?? "none";
    const tokens = tokensIn((await this.project.submit(block("readFileAll", { filename: path }))).results ?? "");
    const name = pick([`n${this.count++}`, `dir/n${this.count++}`, ...NAMES], two);
    const replace = (at) =>
      block("replaceInFile", { filename: path, searchString: pick(tokens, at), newString: this.token() });
    const documents = {
      edit: () => replace(two) + replace(two + 11),
      create: () => block("create", { filename: name }, this.lines(24)),
      move: () => block("move", { filepath1: path, filepath2: name }),
      moveFolder: () => block("move", { filepath1: folder, filepath2: `f${this.count++}` }),
      delete: () => block("delete", { filename: path }),
      deleteFolder: () => block("deleteFolder", { foldername: folder }),
    };
    const { operation } = await this.project.submit(documents[kind]());
    if (operation) this.ids.push(operation.id);
    if (operation) taken.add(kind);
  }

  /** On the review of any pending operation, as an older card would show it. */
  async person(kind, one, two) {
    const id = pick((await this.pending()).toReversed(), one % 3);
    const screen = id && (await Screen.open(this.project, id));
    const file = screen && pick(screen.review.files, two);
    if (!file) return;
    const { path } = file;
    const { hunks, amendable, contents } = await screen.diff(path);
    const isOpen = !screen.draft.leftOut.includes(path);
    const token = this.token();
    if (kind === "untick") {
      await screen.mark({ kind: "untick", paths: [path] });
      // What is in a folder that is not to move may still be moved or deleted by itself.
      const deleted = file.action === "delete" ? [path, ...contents.map((each) => each.path)] : [];
      this.refuse(hunks, [file.from, ...deleted]);
      if (file.isFolder && file.from) this.folders.add(file.from);
    } else if (kind === "hunk" && amendable === "textAndHunks" && isOpen && hunks.length > 0) {
      await screen.untickHunk(path, one % hunks.length);
      for (const own of signed([pick(hunks, one)], "+")) if (this.typed.delete(own)) this.refused.add(own);
      this.refuse([pick(hunks, one)]);
    } else if (kind === "type" && amendable && isOpen) {
      await screen.type(path, (text) =>
        text
          .split("\n")
          .toSpliced(one % 24, 0, token)
          .join("\n"),
      );
      this.typed.add(token);
    } else if (kind === "comment" && amendable) {
      await screen.comment(path, 1 + (one % 24), token);
      this.typed.add(token);
    } else if (kind === "reason") {
      await screen.mark({ kind: "reason", text: screen.draft.reason + token });
      this.typed.add(token);
    }
  }

  refuse(hunks, staying = []) {
    const disk = this.disk();
    for (const token of signed(hunks, "+")) if (!this.typed.has(token) && !disk.has(token)) this.refused.add(token);
    const held = [...disk].filter(([, path]) => staying.includes(path));
    for (const [token, path] of held) this.spared.set(token, path);
    for (const token of signed(hunks, "-")) if (disk.has(token) && !this.spared.has(token)) this.spared.set(token);
  }

  async other(kind, one) {
    const id = pick(await this.pending(), one);
    if (!id) return;
    if (kind === "approve") await this.approve(id);
    if (kind === "withdraw") await this.project.service.reject({ ids: [id], decider: { by: "agent", via: "tool" } });
    const path = pick([...new Set(this.disk().values())], one);
    if (kind === "save" && path) this.project.write({ [path]: this.lines(24) });
    // This one can be merged.
    if (kind === "add" && path) this.project.write({ [path]: this.lines(1) + this.project.read(path) });
    // A later proposal may rightly delete what was spared from one that has ended.
    this.forgetSpared();
  }

  async approve(id) {
    const screen = await Screen.open(this.project, id);
    if (screen.operation.status !== "pending") return;
    if (screen.draft.misfits.some(({ isAcknowledged }) => !isAcknowledged))
      await expect(screen.decide()).rejects.toThrow("Acknowledge");
    await screen.acknowledge();
    await screen.decide(screen.draft.summary && screen.review.files.length > 0 ? "approve" : "reject");
    const disk = this.disk();
    expect(
      [...this.refused].filter((token) => disk.has(token)),
      "refused, yet applied",
    ).toEqual([]);
    expect(
      [...this.folders].filter((folder) => !this.project.has(folder)),
      "moved all the same",
    ).toEqual([]);
    for (const [token, path] of this.spared) {
      expect(disk.has(token), `${token} was spared, yet is gone`).toBe(true);
      if (path) expect(disk.get(token), `${token} was to stay`).toBe(path);
    }
  }

  forgetSpared() {
    this.spared.clear();
    this.folders.clear();
  }

  disk() {
    const files = Object.entries(this.project.tree());
    return new Map(files.flatMap(([path, content]) => tokensIn(content).map((token) => [token, path])));
  }

  async finish() {
    const { groups } = await this.project.service.pending();
    for (const ids of groups) await this.approve(...[ids].flat().slice(-1));
    this.forgetSpared();
    for (const id of (await this.pending()).toReversed()) await this.approve(id);
    const readable = [];
    for (const id of this.ids) {
      const { operation, draft } = await Screen.open(this.project, id);
      readable.push(operation.amended, operation.comments, operation.reason, operation.note, draft);
    }
    const kept = JSON.stringify(readable);
    expect(
      [...this.typed].filter((token) => !kept.includes(token)),
      "typed, yet lost",
    ).toEqual([]);
  }
}

const stepOf = (who) => fc.tuple(fc.constant(who), fc.constantFrom(...STEPS[who]), fc.nat(99), fc.nat(99));
const step = fc.oneof(
  { weight: 4, arbitrary: stepOf("agent") },
  { weight: 6, arbitrary: stepOf("person") },
  { weight: 1, arbitrary: stepOf("other") },
);

test("nothing that the person refused is applied, and nothing that they typed is lost", async () => {
  let [refused, typed] = [0, 0];
  await fc.assert(
    fc.asyncProperty(
      stepOf("agent"),
      fc.array(step, { minLength: 4, maxLength: 14, size: "max" }),
      async (first, steps) => {
        const world = new World();
        for (const [who, ...choices] of [first, ...steps]) await world[who](...choices);
        await world.finish();
        refused += world.refused.size;
        typed += world.typed.size;
      },
    ),
    {
      seed: Number(process.env.SEED ?? 24),
      numRuns: Number(process.env.RUNS ?? 30),
      path: process.env.FROM_RUN,
      endOnFailure: true,
    },
  );
  expect(taken).toEqual(new Set(STEPS.agent));
  expect(Math.min(refused, typed)).toBeGreaterThan(20);
}, 600_000);
