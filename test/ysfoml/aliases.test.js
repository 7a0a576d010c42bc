import { describe, expect, test } from "vitest";
import { toolsFor, unknownTool } from "../../src/server/tools.ts";
import { Catalogue } from "../../src/ysfoml/catalogue.ts";
import { redactedSource } from "../../src/ysfoml/redact.ts";
import { validateDocument } from "../../src/ysfoml/validate.ts";
import { bodyOf, pair, said } from "../support/actions.js";
import { block, Project } from "../support/project.js";

const LINES = { f: "one\ntwo\nthree\nfour\n" };

describe("the names that models bring along", () => {
  test.each([
    ["edit_file", { file_path: "f", old_string: "wo\nth", new_string: "-" }, "f", "one\nt-ree\nfour\n"],
    [
      "edit_file",
      { path: "f", old_string: "o", new_string: "$&", replace_all: true },
      "f",
      "$&ne\ntw$&\nthree\nf$&ur\n",
    ],
    ["edit_file", { path: "f", oldText: "  two  \n", newText: "" }, "f", "one\nthree\nfour\n"],
    ["edit_file", { path: "d/new", old_string: "", new_string: "x" }, "d/new", "x"],
    ["edit_file", { path: "d/new", content: pair("", "x\n") }, "d/new", "x\n"],
    [
      "edit_file",
      { file: "f", edits: '[{"oldText":"one","newText":"1"},{"old_string":"1\\nt","new_string":"T"}]' },
      "f",
      "Two\nthree\nfour\n",
    ],
    ["replace_in_file", { path: "f", diff: pair("two\n", "2\n") }, "f", "one\n2\nthree\nfour\n"],
    ["replace_in_file", { filename: "f", search_string: "e", new_string: "" }, "f", "on\ntwo\nthr\nfour\n"],
    ["create_file", { path: "other", filename: "g", contents: "x", line_endings: "lf" }, "g", "x"],
    ["rename_file", { source: "f", destination: "g" }, "g", LINES.f],
    ["copy_file", { source: "f", destination: "d/g" }, "d/g", LINES.f],
  ])("%s %j", async (tool, input, name, after) => {
    const project = new Project(LINES);
    await project.approve(await project.call(tool, input));
    expect(project.read(name)).toBe(after);
  });

  test.each([
    [{ head: 1 }, ["[1]: one"]],
    [{ tail: 2 }, ["[3]: three", "[4]: four"]],
    [{ offset: 2, limit: 2 }, ["[2]: two", "[3]: three"]],
    [{ offset: 0, limit: 1 }, ["[1]: one"]],
    [{ start_line: 4 }, ["[4]: four"]],
    [{ tail: null }, ["one", "two", "three", "four"]],
  ])("a read with %j", async (range, lines) => {
    const { results } = await new Project(LINES).call("read_file_all", { path: "f", ...range });
    expect(bodyOf(results)).toEqual(lines);
  });

  test("each of several paths is read or refused by itself, in a call and in a document", async () => {
    const project = new Project({ a: "ash\n", ".env": "KEY=1", b: "elm\n" });
    const called = await project.call("read_file_all", { paths: ["a", ".env", "b"] });
    const written = await project.submit(block("readFileLines", { paths: "a, .env, b" }));
    for (const { results } of [called, written]) expect(results).toMatch(/ash.*is a secret.*elm/s);
  });

  test("path is the folder to look in once the name is given too", async () => {
    const { results } = await new Project({ "a/x": "", "b/x": "" }).call("find_file", { pattern: "x", path: "b" });
    expect(bodyOf(results).slice(1)).toEqual(["  - b/x"]);
  });

  test("a dry run queues nothing", async () => {
    const input = { path: "f", edits: [{ oldText: "one", newText: "1" }], dryRun: true };
    const { status, operation } = await new Project(LINES).call("edit_file", input);
    expect([status, operation]).toEqual(["planned", undefined]);
  });

  test.each([
    ["edit_file", { path: "f", old_string: "o", new_string: "0" }, "matches 3 times, at lines 1, 2, 4. Add the text"],
    ["replace_in_file", { path: "f", old_string: "o", new_string: "0" }, "set replace_all to true"],
    ["edit_file", { path: "la", old_string: "la la", new_string: "" }, "matches twice from line 1"],
    ["edit_file", { path: "f", old_string: "", new_string: "x" }, "empty search"],
    ["edit_file", { path: "f", old_string: "one" }, "go together"],
    ["edit_file", { path: "f", edits: [{ oldText: "one" }] }, "edits must be a list of"],
    ["edit_file", { path: "f", file: "la", content: "x" }, "'path' and 'file' both mean filename"],
    [
      "edit_file",
      { path: "f", instruction: "x" },
      `no argument 'instruction'. Call it as edit_file {"filename":…,"content":…}, with any of match, track, encoding.\nIts content is`,
    ],
    ["read_file_all", { filenam: "f" }, "Did you mean filename?"],
    ["read_file_all", { paths: [] }, "paths must be a list"],
    ["read_file_all", { path: "f", head: 1, tail: 1 }, "tail cannot go with head"],
  ])("%s %j is refused", async (tool, input, advice) => {
    const submission = await new Project({ ...LINES, la: "la la la" }).call(tool, input);
    expect([submission.status, said(submission)]).toEqual(["refused", expect.stringContaining(advice)]);
  });
});

describe("in a document", () => {
  const validated = (text) => validateDocument(text, new Catalogue());

  test("another name starts a field on one line, unless the listed one is there too", () => {
    const valuesOf = (header) => validated(`<YSFOML>${header}</YSFOML>`).steps[0].values;
    expect(valuesOf("action:move; source:a; destination:b")).toEqual({ filepath1: "a", filepath2: "b" });
    expect(valuesOf("action:findInFile; filename:a; searchString:x; file: y").searchString).toBe("x; file: y");
  });

  test("a secret's text stays out of the log under any name", () => {
    const document = block("editFile", { file: ".env", old_string: "hunter1", newText: "hunter2" });
    expect(redactedSource(validated(document), [], (name) => name === ".env")).not.toContain("hunter");
  });

  test.each([
    ["write_file", "Did you mean create?"],
    ["summarise", "Use one of create, append,"],
  ])("the unknown action %s", (action, advice) => {
    expect(validated(block(action)).problems[0].message).toContain(advice);
  });
});

test.each([
  ["all", "read_file", "Did you mean read_file_all?"],
  ["all", "edit_fle", "Did you mean edit_file?"],
  ["compact", "list_directory", "Use submit_ysfoml with action:listFolder."],
  ["compact", "summarise", "Use one of submit_ysfoml, approve_operation, get_operation."],
])("with %s tools, the unknown tool %s", (tools, name, advice) => {
  const service = new Project().open({ tools });
  expect(unknownTool(name, toolsFor(service).listed, service)).toContain(advice);
});
