import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mergeLines } from "../../../src/formats/text/merge.ts";
import { requires } from "../../support/platform.js";
import { AGENT, block, PERSON, Project } from "../../support/project.js";

const linesUpTo = (count) => Array.from({ length: count }, (_, n) => `line ${n + 1}.\n`).join("");
const LINES = linesUpTo(60);
const replace = (searchString, newString) => block("replaceInFile", { filename: "f", searchString, newString });
const save = (project, from, to) => project.write({ f: project.read("f").replace(from, to) });

describe.each([
  ["small", LINES],
  ["large", linesUpTo(5000)],
])("in a %s file", (_, text) => {
  test("pending edits outlive saves, under a new digest, and are undone without them", async () => {
    const project = new Project({ f: text });
    const first = await project.submit(replace("line 50.", "fifty"));
    const second = await project.submit(replace("fifty", "FIFTY"));
    const ids = [second.operation.id];
    const { digest } = await project.service.review(ids);
    save(project, "line 5.", "mine");
    await expect(project.service.approve({ ids, digest, decider: PERSON })).rejects.toThrow("since it was shown");
    save(project, "line 9.", "more of mine");
    const mine = project.read("f");
    expect((await project.open().review(ids)).warnings[0]).toMatchObject({ kind: "merged", subjects: ["f"] });
    expect((await project.call("read_file_lines", { filename: "f", startLine: 1, endLine: 50 })).results).toMatch(
      /more of mine.*FIFTY/s,
    );
    await project.approve(second);
    expect(project.read("f")).toBe(mine.replace("line 50.", "FIFTY"));
    await project.service.prune({ bytes: 1e9, days: 30 });
    for (const { operation } of [second, first]) await project.undo(operation);
    expect(project.read("f")).toBe(mine);
  });

  test("an undo keeps later edits, made before or after it was asked for, and can be undone", async () => {
    const project = new Project({ f: text });
    const { id } = await project.apply(replace("line 5.", "five"));
    save(project, "line 50.", "mine");
    const undo = await project.service.undo(id, AGENT);
    save(project, "line 30.", "late");
    const before = project.read("f");
    const undone = await project.approve(undo);
    expect(project.read("f")).toBe(before.replace("five", "line 5."));
    await project.undo(undone);
    expect(project.read("f")).toBe(before);
  });
});

test.each([
  ["a save of the same line", replace("line 5.", "five"), "line 5.", {}],
  ["a save of the next line", replace("line 5.", "five"), "line 6.", {}],
  ["a write of the whole file", block("create", { filename: "f" }, LINES.replace("line 5.", "five")), "line 50.", {}],
  ["a secret", block("append", { filename: "f" }, "more\n"), "line 5.", { secrets: { add: ["f"] } }],
])("%s is not merged", async (_, document, saved, config) => {
  const project = new Project({ f: LINES }, config);
  const { operation } = await project.submit(document);
  save(project, saved, "mine");
  expect([(await project.service.get(operation.id)).status, project.read("f")]).toEqual([
    "stale",
    LINES.replace(saved, "mine"),
  ]);
});

test("an undo that is refused names the later operations, and offers the restore", async () => {
  const project = new Project({ f: LINES });
  const ids = [];
  for (const word of ["a", "b", "c"])
    ids.push((await project.apply(block("append", { filename: "f" }, `${word}\n`))).id);
  await project.apply(block("create", { filename: "other" }));
  expect((await project.service.undo(ids[0], AGENT)).problems[0].message).toMatch(
    new RegExp(`undo ${ids[2]}\\D+${ids[1]},.*restore_files \\{"to":"${ids[0]}"\\}`),
  );
});

test("a merge gives what git merge-file gives, and is refused where that is", async () => {
  requires("linux");
  const project = new Project();
  const edits = fc.array(fc.tuple(fc.nat(14), fc.nat(2), fc.nat(2)), { minLength: 1, maxLength: 2 });
  const edited = (side, some) => {
    const lines = linesUpTo(14).split(/(?<=\n)/);
    for (const [turn, [at, removed, added]] of some.entries())
      lines.splice(at, removed, ...Array.from({ length: added }, (_, n) => `${side} é ${turn} ${n}\r\n`));
    return lines.join("");
  };
  const outcomes = new Set();
  const holds = async (ours, theirs) => {
    const files = { ours: edited("ours", ours), base: linesUpTo(14), theirs: edited("theirs", theirs) };
    project.write(files);
    const git = spawnSync("git", ["merge-file", "-p", ...Object.keys(files)], { cwd: project.base, env: project.env });
    const merged = await mergeLines(...[files.base, files.ours, files.theirs].map((text) => Buffer.from(text)));
    expect(merged?.toString()).toBe(git.status === 0 ? git.stdout.toString() : undefined);
    outcomes.add(git.status === 0);
  };
  await fc.assert(fc.asyncProperty(edits, edits, holds), { seed: 26, numRuns: 120 });
  expect(outcomes.size).toBe(2);
});
