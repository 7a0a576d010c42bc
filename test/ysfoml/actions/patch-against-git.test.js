// Random commits, as the real git prints them, must give the very trees that they were made from.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { said } from "../../support/actions.js";
import { requires } from "../../support/platform.js";
import { Project } from "../../support/project.js";

const RUNS = Number(process.env.PATCH_RUNS ?? 150);
const SEED = Number(process.env.PATCH_SEED ?? 22);
/** Some are folders of others, so files turn into folders and back. */
const NAMES = ["a", "b", "c d", "é", "a/x", "a/y", "b/x/z", "b/x", "d/e/f"];
const WORDS = [
  "one",
  "one",
  "two",
  "",
  " ",
  "}",
  "\tthree",
  "-- a",
  "++ b",
  "@@ -1 +1 @@",
  "```",
  "\\ x",
  "ü",
  "\ufeff",
];
const FORMS = [[], ["-U1"], ["-M30%"], ["-C", "--find-copies-harder"], ["-B1%", "-M"], ["--no-renames"]];

const line = fc.oneof(
  fc.constantFrom(...WORDS),
  fc.nat(999).map((n) => `line ${n} of some length`),
);
const style = fc.record({
  ends: fc.constantFrom(["\n"], ["\n"], ["\r\n"], ["\r\n", "\n", "\r\n"]),
  mark: fc.constantFrom("", "", "\ufeff"),
  cut: fc.constantFrom(0, 0, 0, 1),
  mode: fc.constantFrom("100644", "100644", "100755"),
});
const file = fc.record({ lines: fc.array(line, { maxLength: 24, size: "max" }), style });
const name = fc.constantFrom(...NAMES);
const splice = fc.record({ at: fc.nat(24), length: fc.nat(2), lines: fc.array(line, { maxLength: 2 }) });
const change = fc.record({
  verb: fc.constantFrom("edit", "edit", "restyle", "add", "delete", "move", "copy", "swap"),
  which: fc.nat(),
  to: name,
  splices: fc.array(splice, { maxLength: 3 }),
  file,
});
const commit = fc.record({
  files: fc.array(fc.tuple(name, file), { minLength: 1, maxLength: 5 }),
  changes: fc.array(change, { minLength: 1, maxLength: 4 }),
});

function put(tree, name, file) {
  for (const other of tree.keys()) if (other.startsWith(`${name}/`) || name.startsWith(`${other}/`)) tree.delete(other);
  tree.set(name, file);
}

function treesOf({ files, changes }) {
  const before = new Map();
  for (const [name, file] of files) put(before, name, file);
  const after = new Map(before);
  for (const { verb, which, to, splices, file } of changes) {
    const [from, old] = [...after][which % after.size] ?? [to, file];
    const lines = splices.reduce((all, { at, length, lines }) => all.toSpliced(at, length, ...lines), old.lines);
    const displaced = after.get(to);
    if (["delete", "move", "swap"].includes(verb)) after.delete(from);
    if (["move", "copy", "swap"].includes(verb)) put(after, to, { ...old, lines });
    if (verb === "swap" && displaced) put(after, from, displaced);
    if (verb === "edit") put(after, from, { ...old, lines });
    if (verb === "restyle") put(after, from, { ...old, style: file.style });
    if (verb === "add") put(after, to, file);
  }
  return [before, after];
}

function textOf({ lines, style: { ends, mark, cut } }) {
  const text = lines.map((line, row) => line + ends[row % ends.length]).join("");
  return mark + text.slice(0, text.length - cut);
}

/** Each file as its mode and text, and each folder as null. */
function listed(tree, folder) {
  const entries = [...tree].flatMap(([name, file]) => {
    const parts = `${folder}/${name}`.split("/");
    const folders = parts.slice(1).map((_, depth) => [parts.slice(0, depth + 1).join("/"), null]);
    return [...folders, [parts.join("/"), `${file.style.mode} ${textOf(file)}`]];
  });
  return Object.fromEntries(entries);
}

function onDisk(base) {
  const describe = (file) => {
    const stat = fs.statSync(file);
    return stat.isFile() ? `${stat.mode & 0o100 ? "100755" : "100644"} ${fs.readFileSync(file, "utf8")}` : null;
  };
  const names = fs.readdirSync(base, { recursive: true });
  return Object.fromEntries(names.map((name) => [name, describe(path.join(base, name))]));
}

/** With -B, git can print a rename onto a file that stays, which `git apply` refuses too. */
function overwrites(patch, folder, before) {
  return [...before.keys()].some((name) => {
    const spelled = name === "é" ? `"${folder}/\\303\\251"` : `${folder}/${name}`;
    const has = (header) => patch.includes(`\n${header} ${spelled}\n`);
    return (has("rename to") || has("copy to")) && !has("rename from");
  });
}

test("a patch gives what git gives", async () => {
  requires("modes");
  const project = new Project();
  const repository = path.join(project.root, "repository");
  const env = { ...project.env, GIT_CONFIG_NOSYSTEM: "1", GIT_DIR: repository };
  const git = (args, input) => execFileSync("git", args, { env, input, encoding: "utf8", maxBuffer: 1 << 28 });
  git(["init", "--quiet", "--bare"]);

  // Each commit has a folder of its own, so that one run of git and one operation serve them all.
  const trees = fc.sample(commit, { seed: SEED, numRuns: RUNS }).map(treesOf);
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const record = (branch, folder, tree) =>
    `commit refs/heads/${branch}\ncommitter A <a@example.com> 0 +0000\n${data("")}deleteall\n${[...tree]
      .map(([name, file]) => `M ${file.style.mode} inline ${folder}/${name}\n${data(textOf(file))}`)
      .join("")}`;
  git(["fast-import", "--quiet"], trees.flatMap((pair, n) => pair.map((tree) => record(`run-${n}`, n, tree))).join(""));
  const patches = FORMS.flatMap((flags, form) => {
    const runs = [...trees.keys()].filter((n) => n % FORMS.length === form);
    const shown = git(["show", "--format=%x00", ...flags, ...runs.map((n) => `run-${n}`)]);
    return shown
      .split("\0")
      .slice(1)
      .map((patch, at) => [runs[at], patch.trimStart()]);
  }).filter(([n, patch]) => patch !== "" && !overwrites(patch, n, trees[n][0]));
  for (const sign of [/^copy from/m, /^rename from/m, /^old mode/m, /^\+\ufeff/m, /^-.*\r$/m, /^\\ No newline/m])
    expect(
      patches.some(([, patch]) => sign.test(patch)),
      String(sign),
    ).toBe(true);

  for (const [n, [before]] of trees.entries()) {
    const laid = [...before].map(([name, file]) => [
      `${n}/${name}`,
      { content: textOf(file), mode: Number.parseInt(file.style.mode.slice(3), 8) },
    ]);
    project.write(Object.fromEntries(laid));
  }
  const original = onDisk(project.base);
  const document = patches.map(([, patch]) => `<YSFOML>\naction:applyPatch\n</YSFOML>\n${patch}`).join("");
  const submission = await project.submit(document);
  const culprits = submission.problems.map(({ line, message }) => [message, document.split("\n").splice(line, 60)]);
  expect(culprits).toEqual([]);
  expect(said(submission)).not.toMatch(/not exact|cut short/);
  const operation = await project.approve(submission);
  const found = onDisk(project.base);
  for (const [n, patch] of patches) {
    const own = Object.entries(found).filter(([name]) => name.split("/")[0] === String(n));
    expect(Object.fromEntries(own), JSON.stringify(patch)).toEqual(listed(trees[n][1], n));
  }
  await project.undo(operation);
  expect(onDisk(project.base)).toEqual(original);
});
