import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { headingLines } from "../../../src/approval/review/unified.ts";
import { LIMITS } from "../../../src/common/limits.ts";
import { describeProblem } from "../../../src/ysfoml/syntax/document.ts";
import { block, Project, REPOSITORY } from "../../support/project.js";

const set = (name, value) => block("set", { name, value });
const create = (filename, more = {}, content = "x") => block("create", { filename, ...more }, content);
const refusal = async (project, document) => (await project.submit(document)).problems.map(describeProblem).join("\n");

describe("variables", () => {
  test("expand once, in headers, and in content only when asked", async () => {
    const project = new Project();
    const defined = set("a", "{{b}}$&") + set("b", "B");
    await project.apply(
      defined + create("{{b}}1", {}, "{{b}}") + create("2", { expand: true }, "{{a}} {{b}} {{c}} {{b.x}}"),
    );
    expect([project.read("B1"), project.read("2")]).toEqual(["{{b}}", "{{b}}$& B {{c}} {{b.x}}"]);
  });

  test("have only their own fields in a path", async () => {
    const move = block("move", { forEach: "f in a, b", filepath1: "{{f}}", filepath2: "{{f.year}}/{{f}}" });
    expect(await refusal(new Project({ a: "", b: "" }), move)).toMatch(/^line \d: filepath2, f has no 'year'/);
    expect(await refusal(new Project(), create("{{cookiecutter.name}}/a"))).toBe("");
  });

  test("fill in typed parameters, which are then checked", async () => {
    const project = new Project({ a: "one\ntwo\n" });
    const read = block("readFileLines", { filename: "a", startLine: "{{n}}" });
    expect((await project.submit(set("n", "2") + read)).results).toContain("(Lines 2-End)");
    expect(await refusal(project, set("n", "two") + read)).toContain("startLine must be a whole number");
  });

  test("are never parsed, and a comma in one does not split a list", async () => {
    const text = `${block("delete", { filename: "keep" })}, b`;
    const project = new Project({ keep: "k", t: text });
    const read = block("readFileAll", { filename: "t", saveAs: "t" }) + block("set", { name: "l", list: "{{t}}, z" });
    await project.apply(read + create("out", { expand: true }, "{{l.count}} {{t}}"));
    expect([project.read("out"), project.has("keep")]).toEqual([`2 ${text}`, true]);
  });

  test("of a failed read can be tested, and are never taken as empty", async () => {
    const project = new Project({ out: "precious" });
    const read = block("readFileAll", { filename: "absent", saveAs: "t" });
    expect(await refusal(project, read + create("out", { expand: true }, "{{t}}"))).toContain("Test t.ok first");
    await project.apply(read + create("fallback", { if: "not t.ok" }));
    expect(project.has("fallback")).toBe(true);
  });

  test("cannot lead out of the base folder, or blow up", async () => {
    const project = new Project();
    expect(await refusal(project, set("up", "..") + create("{{up}}/a"))).toContain("outside the base folder");
    const doubling = set("a", "x".repeat(1000)) + set("a", "{{a}}".repeat(10)).repeat(9);
    expect(await refusal(project, doubling)).toContain("over the limit of 16 MiB");
  });

  test("keep a secret's content out of the log, even in a block that is skipped", async () => {
    const project = new Project();
    await project.submit(set("e", "env") + create(".{{e}}", { if: "false" }, "hunter2") + create("a"));
    await project.submit(
      block("append", { forEach: "f in b, .env", filename: "{{f}}", if: "false" }, "hunter2") + create("c"),
    );
    const log = JSON.stringify(await project.service.audit(10));
    expect(log).toContain("withheld");
    expect(log).not.toContain("hunter2");
  });
});

describe("conditions", () => {
  test("see earlier blocks, and what they skip is shown and does not raise the level", async () => {
    const project = new Project();
    const submission = await project.submit(
      create("a", {}, "hello") + block("delete", { filename: "a", if: 'not contains("a", "ell")' }),
    );
    expect(submission.level).toBe("medium");
    expect(submission.results).toContain("line 5: delete skipped: its condition is false.");
    const heading = [...headingLines(await project.service.review([submission.operation.id]))];
    expect(heading.at(-1).text).toBe("Warning: Skips blocks, by their conditions: 'line 5: delete'.");
  });

  test("are checked with the document, by line and column", async () => {
    const document =
      create("a", { if: "true and nope" }) + block("assert", { that: "1 <" }) + create("b", { forEach: "x" });
    expect((await refusal(new Project(), document)).split("\n")).toEqual([
      expect.stringMatching(/^line 4: if, column 13: 'nope' is not defined/),
      "line 8: that, column 9: Expected a value, but it ends.",
      expect.stringMatching(/^line 13: forEach, 'x' is not of the form X in LIST/),
    ]);
  });

  test.each([
    ['contains(".env", "a")', "is a secret"],
    ['sha256("link") == ""', "is a secret"],
    ['exists("../x")', "outside the base folder"],
    ['exists(".git/HEAD")', "belongs to git"],
    ['exists("src\\new")', "not a backslash"],
    ['exists("")', "path is empty"],
    ["exists(“a”)", "straight double quotes"],
    ['contains("absent", "a")', "does not exist"],
  ])("%s refuses the document", async (condition, message) => {
    const project = new Project({ ".env": "a", link: { link: ".env" } });
    expect(await refusal(project, block("treeFiles", { if: condition }))).toContain(message);
  });

  test("and assert's message cannot tell what a rule forbids reading", async () => {
    const rules = [{ decision: "deny", actions: ["readFileAll", "findInFile"], paths: ["pay"] }];
    const project = new Project({ pay: "12345" }, { rules });
    const read = block("readFileAll", { filename: "pay", saveAs: "t" });
    for (const document of [
      read + block("assert", { that: "false", message: "{{t}}" }),
      block("assert", { that: 'contains("pay", "9")' }),
    ])
      expect(await refusal(project, document)).toMatch(/^The user forbids/);
  });

  test.each([
    ["exists", create("out", { if: 'not exists("new")' }), { new: "" }],
    ["contains", create("out", { if: 'contains("a", "1")' }), { a: "12" }],
    ["assert", block("assert", { that: 'sha256("a") != ""' }) + create("out"), { a: "2" }],
    [
      "a saved count",
      block("findInFile", { filename: "a", searchString: "1", saveAs: "t" }) + create("out"),
      { a: "11" },
    ],
    ["a saved list", block("findFile", { filename: "a", saveAs: "t" }) + create("out"), { a: null }],
  ])("pin what %s relied on", async (_, document, edit) => {
    const project = new Project({ a: "1" });
    const { operation } = await project.submit(document);
    project.write(edit);
    expect((await project.service.get(operation.id)).status).toBe("stale");
  });
});

describe("forEach", () => {
  test("judges if on each round, and its name ends with the block", async () => {
    const project = new Project();
    const loop = create("{{x}}", { forEach: "x in a, b, c", if: 'x != "b"' });
    const submission = await project.submit(set("x", "outer") + loop + create("{{x}}"));
    await project.approve(submission);
    expect(submission.results).toContain("skipped in 1 of 3 rounds");
    expect(Object.keys(project.tree())).toEqual(["a", "c", "outer"]);
  });

  test("runs to the limit of rounds, counted over the document", async () => {
    const project = new Project();
    const list = block("set", { name: "l", list: Array.from({ length: LIMITS.loopRounds }, (_, n) => n).join() });
    const loop = block("append", { forEach: "n in l", filename: "out", expand: true }, "{{n}}\n");
    expect(await refusal(project, list + create("a", { forEach: "n in 1, 2" }) + loop)).toContain("20000 loop rounds");
    await project.apply(list + loop);
    expect(project.read("out").split("\n").at(-2)).toBe("19999");
  });

  test("needs a list", async () => {
    expect(await refusal(new Project(), set("t", "a") + create("a", { forEach: "x in t" }))).toContain("needs a list");
  });
});

test("the example keeps the pages that exist", async () => {
  const project = new Project({ "notes/trees.md": "mine" });
  await project.apply(fs.readFileSync(path.join(REPOSITORY, "examples/variables.ysfoml"), "utf8"));
  expect(project.read("notes/trees.md")).toBe("mine");
  expect(project.read("notes/birds.md")).toBe("# Field Notes: birds\n");
  expect(project.read("notes-index.txt")).toContain("Field Notes has 3 pages:\nnotes/birds.md\n");
});
