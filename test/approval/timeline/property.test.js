import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { gitPatch } from "../../../src/approval/timeline/git-patch.ts";
import { has, requires, runs } from "../../support/platform.js";
import { block } from "../../support/project.js";
import { readTree } from "../../support/tree.js";
import { Timed } from "./support.js";

const name = fc.array(fc.constantFrom("a", "b", "c é"), { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/"));
const content = fc.oneof(
  fc
    .array(fc.constantFrom("one\n", "two\r\n", "three", "\xe9\n", "\\ x\n"), { maxLength: 12 })
    .map((lines) => Buffer.from(lines.join(""), "latin1")),
  fc.uint8Array({ maxLength: 80 }).map((bytes) => Buffer.from(bytes)),
  fc.nat(3).map((n) => Buffer.from(`${"a long line\n".repeat(3000)}${n}\n`)),
);
const kinds = ["write", "write", "write", "remove", "folder", "move", ...(has("modes") ? ["chmod", "link"] : [])];
const act = fc.record({
  kind: fc.constantFrom(...kinds),
  name,
  other: name,
  content,
  mode: fc.constantFrom(0o700, 0o755, 0o750, 0o775),
});
const acts = fc.array(act, { minLength: 1, maxLength: 6 });

/** Does it as a shell would, clearing away whatever stands in the way. */
function fromOutside(base, { kind, name, other, content, mode }) {
  const kindAt = (relative) => readTree(base)[relative]?.split(" ")[0];
  const clear = (relative) => {
    const parts = relative.split("/");
    for (let depth = 1; depth < parts.length; depth++) {
      const folder = parts.slice(0, depth).join("/");
      if (kindAt(folder) === "folder") continue;
      fs.rmSync(path.join(base, folder), { force: true });
      fs.mkdirSync(path.join(base, folder));
    }
    if (kind !== "write" || kindAt(relative) !== "file")
      fs.rmSync(path.join(base, relative), { recursive: true, force: true });
    return path.join(base, relative);
  };
  if (kind === "write") fs.writeFileSync(clear(name), content);
  else if (kind === "folder") fs.mkdirSync(clear(name));
  else if (kind === "link") fs.symlinkSync(other, clear(name));
  else if (kind === "remove") clear(name);
  else if (kind === "chmod") ["file", "folder"].includes(kindAt(name)) && fs.chmodSync(path.join(base, name), mode);
  else if (kindAt(name) && name.split("/")[0] !== other.split("/")[0])
    fs.renameSync(path.join(base, name), clear(other));
}

test("after any changes from outside, a restore to any point brings back every byte and mode, and can be undone", async () => {
  const step = fc.record({ acts, back: fc.option(fc.nat(), { freq: 2 }) });
  const property = fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 4 }), fc.nat(), async (steps, last) => {
    const project = new Timed();
    const points = [];
    const goBack = async (choice) => {
      const [{ id, tree }, before] = [points[choice % points.length], project.tree()];
      const { operation } = await project.restore(id);
      expect(project.tree()).toEqual(tree);
      return { operation, before };
    };
    for (const { acts, back } of steps) {
      for (const each of acts) fromOutside(project.base, each);
      if (back !== null && points.length > 0) await goBack(back);
      else points.push({ id: await project.checkpoint(), tree: project.tree() });
    }
    const { operation, before } = await goBack(last);
    if (operation) await project.undo(operation);
    expect(project.tree()).toEqual(before);
  });
  await fc.assert(property, { seed: 26, numRuns: runs(Number(process.env.RUNS ?? 12)) });
}, 600_000);

test("a restore to an operation reverses it and the later ones, as a whole or for one path", async () => {
  const blockOf = ({ kind, name, other, content }) =>
    ({
      write: block("create", { filename: name }, content.toString("hex")),
      remove: block("delete", { filename: name }),
      folder: block("createFolder", { foldername: name }),
      move: block("move", { filepath1: name, filepath2: other }),
      chmod: block("move", { filepath1: name.slice(0, 1), filepath2: other }),
      link: block("deleteFolder", { foldername: name }),
    })[kind];
  const documents = fc.array(fc.array(act, { minLength: 1, maxLength: 2 }), { minLength: 6, maxLength: 12 });
  const property = fc.asyncProperty(
    documents,
    fc.nat(),
    fc.option(fc.constantFrom("a", "a/b")),
    async (all, choice, only) => {
      const project = new Timed({ "a/a": "1", "a/b/a": "2", b: "3" });
      const points = [];
      for (const acts of all) {
        const [tree, submission] = [project.tree(), await project.submit(acts.map(blockOf).join(""))];
        if (submission.operation) points.push({ id: (await project.approve(submission)).id, tree });
      }
      fc.pre(points.length > 0);
      const [{ id, tree }, now] = [points[choice % points.length], project.tree()];
      if (!only) {
        await project.restore(id);
        return void expect(project.tree()).toEqual(tree);
      }
      fc.pre(now.a?.startsWith("folder") === true && (only in tree || only in now));
      await project.restore(id, only);
      const part = (from, inside) =>
        Object.entries(from).filter(([each]) => `${each}/`.startsWith(`${only}/`) === inside);
      expect(project.tree()).toEqual(Object.fromEntries([...part(now, false), ...part(tree, true)]));
    },
  );
  await fc.assert(property, { seed: 26, numRuns: runs(Number(process.env.RUNS ?? 12)) });
}, 600_000);

test("git takes the patch of any changes, in reverse and forwards", async () => {
  requires("sh");
  // Git knows no empty folders, and of a mode only whether the owner may run the file.
  const asGitSees = (tree) =>
    Object.entries(tree).flatMap(([each, entry]) =>
      entry.startsWith("folder") ? [] : [[each, entry.replace(/^file (\d)\d\d/, (_, owner) => `file ${owner % 2}`)]],
    );
  const property = fc.asyncProperty(acts, acts, async (first, second) => {
    const project = new Timed({ "a/a": "one\n" });
    for (const each of first) fromOutside(project.base, each);
    const [id, before] = [await project.checkpoint(), project.tree()];
    for (const each of second) fromOutside(project.base, each);
    const [after, omitted] = [project.tree(), { secrets: [], beyondGit: [] }];
    const input = Buffer.concat([...gitPatch(await (await project.service.timeline()).compare(id), omitted)]);
    // Git will not put a file where an empty folder stands, nor write beyond a link that the same patch removes.
    const changesKind = (each) => after[each] && after[each].slice(0, 4) !== before[each].slice(0, 4);
    const isLinkOrFolder = (each) => !before[each].startsWith("file") && !after[each].startsWith("file");
    const hasEmptyFolder = omitted.beyondGit.length > 0 && Object.keys(before).some(changesKind);
    fc.pre(input.length > 0 && !hasEmptyFolder && !Object.keys(before).filter(changesKind).some(isLinkOrFolder));
    const options = {
      cwd: project.base,
      input,
      env: { ...project.env, GIT_CEILING_DIRECTORIES: project.root },
      stdio: "pipe",
    };
    execFileSync("git", ["apply", "--reverse"], options);
    expect(asGitSees(project.tree())).toEqual(asGitSees(before));
    execFileSync("git", ["apply"], options);
    expect(asGitSees(project.tree())).toEqual(asGitSees(after));
  });
  await fc.assert(property, { seed: 26, numRuns: runs(Number(process.env.RUNS ?? 12)) });
}, 600_000);
