import fs from "node:fs";
import path from "node:path";
import { structuredPatch } from "diff";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../../src/common/limits.ts";
import { Editor } from "../../../src/formats/edit/editor.ts";
import { findExact, findShifted } from "../../../src/formats/edit/match.ts";
import { parsePairs } from "../../../src/formats/edit/pairs.ts";
import { pair, said } from "../../support/actions.js";
import { block, Project, REPOSITORY } from "../../support/project.js";

async function edit(text, content, more = {}) {
  const project = new Project({ f: text });
  const submission = await project.call("edit_file", { filename: "f", content, ...more });
  if (submission.operation) await project.approve(submission);
  return { status: submission.status, text: project.read("f"), said: said(submission) };
}

describe("editFile changes only what it was asked to", () => {
  test.each([
    ["later pairs see earlier ones", "a\n", pair("a\n", "b\n") + pair("b\n", "c\n"), "c\n"],
    ["mixed line ends", "a\r\nb\nc\r\nd\r\n", pair("a\nb\nc\n", "A\nb\nC\n"), "A\r\nb\nC\r\nd\r\n"],
    ["CRLF content in an LF file", "a\nb\n", pair("a\n", "x\ny\n").replaceAll("\n", "\r\n"), "x\ny\nb\n"],
    ["no final newline, CRLF", "a\r\nb", pair("b\n", "b\nc\n"), "a\r\nb\r\nc"],
    ["deleting an open last line", "a\nb", pair("b\n", ""), "a"],
    ["a lone CR at the end", "a\nb\r", pair("a\n", "c\n"), "c\nb\r"],
    ["a long replacement", "a\nb\nc\n", pair("b\n", "x\n".repeat(2000)), `a\n${"x\n".repeat(2000)}c\n`],
    ["a byte-order mark before an untouched line", "\ufeffa\nb\n", pair("b\n", "c\n"), "\ufeffa\nc\n"],
    ["deleting everything", "a\n", pair("a\n", ""), ""],
    ["a byte-order mark", "\ufeffa\n", pair("a\n", "b\n"), "\ufeffb\n"],
    ["trailing space on a repeated line", "a  \nb\n", pair("a\nb\n", "a\nc\n"), "a  \nc\n"],
    ["too much indentation", "if:\n  b\n", pair("    if:\n      b\n", "    if:\n\n      c\n"), "if:\n\n  c\n"],
    ["too little, in tabs", "\tif\n\n\t\tb\n", pair("if\n\n\tb\n", "if\n\n\tc\n"), "\tif\n\n\t\tc\n"],
    ["an exact match beats a shifted one", "  a\na\n", pair("a\n", "b\n"), "  a\nb\n"],
    ["longer rules are text", "T\n========\n", pair("T\n========\n", "U\n--------\n"), "U\n--------\n"],
    [
      "an underlined heading",
      "Install\n=======\n",
      pair("Install\n=======\n", "Upgrade\n=======\n"),
      "Upgrade\n=======\n",
    ],
    [
      "a merge conflict",
      "<<<<<<< HEAD\na\n=======\nb\n>>>>>>> x\n",
      pair("<<<<<<< HEAD\na\n=======\nb\n>>>>>>> x\n", "b\n"),
      "b\n",
    ],
    ["a fence around the pairs", "a\n", `\`\`\`diff\n${pair("a\n", "b\n")}\`\`\`\n`, "b\n"],
  ])("%s", async (_, before, content, after) => {
    expect((await edit(before, content)).text).toBe(after);
  });

  test("a divider too many is pointed out", async () => {
    const input = { filename: "f", content: pair("a\n", "b\n=======\n") };
    expect(said(await new Project({ f: "a\n" }).call("edit_file", input))).toContain("writes the line '=======' to");
  });

  test("match:all takes places that do not overlap, and an inexact match is reported", async () => {
    expect((await edit("a\na\na\na\na\n", pair("a\na\n", "b\n"), { match: "all" })).text).toBe("b\nb\na\n");
    expect((await edit("  a\n", pair("a\n", "b\n"))).said).toContain("not exact: it differed in indentation");
  });
});

describe("an edit lands where its meaning is certain", () => {
  const PYTHON = "def f():\n    if a:\n        one()\n    end()\n";
  const GO = "{\n\tif ok {\n\t\trun()\n\t}\n}\n";
  const marked = (open, divide, close) => `${open} SEARCH\na\n${divide}\nb\n${close} REPLACE\n`;

  test.each([
    [
      "part of a line",
      "x = f(a); // b\r\n",
      pair("f(a)\n", "g(a,\n  b)\n"),
      "x = g(a,\r\n  b); // b\r\n",
      "part of a line",
    ],
    ["the ends of two lines", "a b\r\nc d\n", pair("b\nc\n", "e\n"), "a e d\n", "part of a line"],
    [
      "part of a sentence without spaces",
      "今日は晴れです\n",
      pair("晴れ\n", "雨\n"),
      "今日は雨です\n",
      "part of a line",
    ],
    ["curly quotes", "“a” – b\n“c”\n“d”\n", pair('"a" - b\n"c"\n', '"a" - b\nx\n'), "“a” – b\nx\n“d”\n", "look-alike"],
    ["a look-alike in a part", "‘k’ it’s\u00a0on ‘k’\n", pair("it's on\n", "off\n"), "‘k’ off ‘k’\n", "look-alike"],
    ["a decomposed accent", "cafe\u0301\n", pair("café\n", "tea\n"), "tea\n", "look-alike"],
    [
      "spaces for tabs",
      GO,
      pair("  if ok {\n    run()\n", "  if ok {\n    if b {\n      run()\n    }\n"),
      GO.replace("run()", "if b {\n\t\t\trun()\n\t\t}"),
      "spaces for tabs",
    ],
    [
      "spaces for tabs in one line",
      GO,
      pair("    run()\n", "    for {\n        run()\n    }\n"),
      GO.replace("run()", "for {\n\t\t\trun()\n\t\t}"),
      "spaces for tabs",
    ],
    [
      "tabs for spaces",
      PYTHON,
      pair("\tif a:\n\t\tone()\n", "\tif a:\n\t\ttwo()\n"),
      PYTHON.replace("one", "two"),
      "tabs for spaces",
    ],
    ["a blank line after the search", "a\nb\n", pair("a\n\n", "c\n\n"), "c\nb\n", "blank lines"],
    ["a blank line before the search", "a\nb\n", pair("\nb\n", "c\n"), "a\nc\n", "blank lines"],
    ["a blank line too many", "a\nb\n", pair("a\n\nb\n", "a\n\nc\n"), "a\nc\n", "blank lines"],
    ["a blank line too few", "a\n \nb\n", pair("a\nb\n", "a\nc\n"), "a\n \nc\n", "blank lines"],
    [
      "only the first line unindented",
      PYTHON,
      pair("one()\n", "one()\n        two()\n"),
      PYTHON.replace("one()", "one()\n        two()"),
      "indentation",
    ],
    [
      "only the first line unindented, at one level",
      PYTHON,
      pair("end()\n", "x()\n    end()\n"),
      PYTHON.replace("end()", "x()\n    end()"),
      "indentation",
    ],
    [
      "only the first line unindented, and it opens",
      PYTHON,
      pair("end()\n", "if b:\n        end()\n"),
      PYTHON.replace("end()", "if b:\n        end()"),
      "indentation",
    ],
    [
      "every line unindented, and the first opens",
      PYTHON,
      pair("end()\n", "if b:\n    end()\n"),
      PYTHON.replace("end()", "if b:\n        end()"),
      "indentation",
    ],
    [
      "every line unindented",
      PYTHON,
      pair("one()\n", "one()\ntwo()\n"),
      PYTHON.replace("one()", "one()\n        two()"),
      "indentation",
    ],
    [
      "only the search unindented",
      PYTHON,
      pair("one()\n", "        two()\n"),
      PYTHON.replace("one", "two"),
      "indentation",
    ],
    [
      "the first of two search lines unindented",
      PYTHON,
      pair("if a:\n        one()\n", "if b:\n        two()\n"),
      PYTHON.replace("a:\n        one", "b:\n        two"),
      "part of a line",
    ],
    ["short markers", "a\n", marked("<<<", "===", ">>>"), "b\n", "1 replacement"],
    ["markers of mixed lengths", "a\n", marked("--------", "=====", "++++++"), "b\n", "1 replacement"],
    [
      "other markers as text",
      "a\n",
      pair("a\n", marked("<<<", "===", ">>>")),
      marked("<<<", "===", ">>>"),
      "writes the line",
    ],
    ["Roo Code's line number", "a\na\n", pair(":start_line:2\n-------\na\n", "b\n"), "a\nb\n", "at line 2"],
    ["an empty search in an empty file", "", pair("", "b\n"), "b\n", "1 replacement"],
  ])("%s", async (_, before, content, text, remark) => {
    expect(await edit(before, content)).toEqual({ status: "pending", text, said: expect.stringContaining(remark) });
  });
});

describe("an old_string that starts inside its line's indentation", () => {
  const LOOP = "def f():\n    for a in b:\n        fill(a)\n    ship()\n";
  test.each([
    ["    fill(a)", "    fill(a)\n    seal(a)", "        fill(a)\n        seal(a)\n", { allowance: /indented to fit/ }],
    ["    fill(", "    if a:\n        fill(", "        if a:\n            fill(a)\n", { allowance: /indented to fit/ }],
    ["    fill(a)\n", "", "", { allowance: /removed with the line/ }],
    ["    fill(a)", "    fill(a)\n        seal(a)", "        fill(a)\n        seal(a)\n", { allowance: undefined }],
    ["fill(a)", "fill(a)\n        seal(a)", "        fill(a)\n        seal(a)\n", { outdents: false }],
    ["fill(a)", "fill(a)\nseal(a)", "        fill(a)\nseal(a)\n", { outdents: true }],
  ])("%j to %j", (oldString, newString, body, { allowance, ...flags }) => {
    const editor = new Editor(LOOP);
    const applied = editor.applyText({ oldString, newString });
    expect(editor.pieces().join("")).toBe(LOOP.replace("        fill(a)\n", body));
    expect(applied).toMatchObject({ ...flags, allowance: allowance && expect.stringMatching(allowance) });
  });
});

test("past the limit of lines an exact edit is made, and another is refused", () => {
  const gaps = "\n".repeat(LIMITS.splitLines);
  const editor = new Editor(`${gaps}last\n`);
  expect(editor.apply(parsePairs(pair("last\n", "end\n"))[0]).lines).toEqual([LIMITS.splitLines + 1]);
  expect(editor.pieces().join("") === `${gaps}end\n`).toBe(true);
  expect(() => editor.apply(parsePairs(pair(" end\n", ""))[0])).toThrow("over the limit of 2000000 lines");
  expect(() => editor.applyText({ oldString: "\n", newString: "" })).toThrow("over the limit of 1000000 times");
});

describe("a failure teaches", () => {
  test.each([
    ["several places", "x\ny\nx\n", pair("x\n", "z\n"), "matches at lines 1, 3"],
    ["lines that end in CR", "a\rb\r", pair("a\n", ""), "end in CR alone"],
    ["a guessed encoding", Buffer.from([0xe0, 10]), pair("я\n", ""), "encoding:NAME"],
    ["several inexact places", " x\n  x\n", pair("x\n", "z\n"), "only in white space or look-alikes from lines 1, 2"],
    ["part of a word", "max = 1\n", pair("x = 1\n", "x = 2\n"), "line 1: the search has only a part"],
    ["part of a number", "x = 1.5\n", pair("x = 1\n", "x = 2\n"), "only a part"],
    ["part of two lines", "f(a);\ng(a);\n", pair("(a)\n", "(b)\n"), "matches parts of lines 1, 2"],
    ["a part whose edit was made already", "a = b + c\n", pair("a = b\n", "a = b + c\n"), "already stands at line 1"],
    ["a part with a whole line for it", "t = p * n;\n", pair("t = p\n", "t = p * m;\n"), "only a part"],
    ["look-alikes in two places", "‘a’\n’a’\n", pair("'a'\n", "b\n"), "look-alikes from lines 1, 2"],
    ["another letter", "say(héllo);\n", pair("say(hello);\n", ""), "from column 6 the file has 'éllo);' (U+00E9"],
    ["another depth", "a:\n\tb\n\tc\n", pair("a:\n    b\nc\n", ""), "by 1 tab, the search by 4 spaces"],
    ["a list item of unclear depth", "- a\n  - b\n", pair("- b\n", "- b\n  - c\n"), "unclear how far in"],
    ["a search past the end", "one\ntwo\n", pair("two\nthree\n", ""), "Line 2 of the search would stand after"],
    ["a search before the start", "one\ntwo\n", pair("zero\none\n", ""), "Line 1 of the search would stand before"],
    ["a patch", "a\n", "@@ -1 +1 @@\n-a\n+b\n", "Send a patch to applyPatch"],
    ["line numbers", "let value = 1;\n", pair("[1]: let value = 1;\n", ""), "starts with a line number"],
    ["an edit already made", "let a = 2;\n", pair("let a = 1;\n", "let a = 2;\n"), "already stands at line 1"],
    ["nothing alike", "abc\n", pair("xyz\n", ""), "Nothing in its 1 line"],
    ["an empty search", "a\n", pair("", "b\n"), "empty search"],
    ["no pair", "a\n", "b\n", "no SEARCH/REPLACE pair"],
    ["an indented marker", "a\nb\n", `${pair("a\n", "c\n")} ${pair("b\n", "d\n")}`, "Line 6 of the content"],
    ["no divider", "a\n", "<<<<<<< SEARCH\na\n>>>>>>> REPLACE\n", "no ======= line"],
    ["new lines that cannot move left", "a\n", pair("    a\n", "  b\n"), "cannot be moved left"],
    ["a mistyped conflict", "<<<<<<< HEAD\na\n=======\nb\n", pair("<<<<<<< HEAD\na\n=======\nB\n", "b\n"), "not found"],
  ])("%s", async (_, before, content, advice) => {
    expect(await edit(before, content)).toEqual({
      status: "refused",
      text: String(before),
      said: expect.stringContaining(advice),
    });
  });

  test("the whole message", async () => {
    const text = "import x;\n\nfunction total(price, count) {\n  return price * count;\n}\n";
    const content =
      pair("import x;\n", "import y;\n") + pair("function total(price, count) {\n  return price * amount;\n}\n", "");
    expect((await edit(text, content)).said).toMatchInlineSnapshot(`
      "In 'f', pair 2 of 2 was not found. The nearest text starts at line 3. Line 2 of the search differs from line 4: from column 18 the file has 'count;' and the search has 'amount;'.
      [3]: function total(price, count) {
      [4]:   return price * count;
      [5]: }
      Send the edit again with the lines as they are. Do not rewrite the whole file.
      Line numbers count the earlier pairs as done. None was kept: send them all."
    `);
  });
});

test("the linear matchers agree with the plain definitions", () => {
  const line = fc.tuple(
    fc.constantFrom("", " ", "  ", "\t", "\t "),
    fc.constantFrom("a", "a", "b", ""),
    fc.constantFrom("", " "),
  );
  const lines = (maxLength) =>
    fc.array(
      line.map((parts) => parts.join("")),
      { minLength: 1, maxLength, size: "max" },
    );
  const isShifted = (longer, shorter) =>
    ["", " ", "  ", "\t", "\t "].some((indent) =>
      longer.every((each, at) => each.trimEnd() === (indent + shorter[at]).trimEnd()),
    );
  fc.assert(
    fc.property(lines(30), lines(3), (file, search) => {
      const where = (holds) =>
        [...file.keys()].filter((at) => at + search.length <= file.length && holds(file.slice(at, at + search.length)));
      expect(findExact(file, search)).toEqual(where((run) => run.join("\n") === search.join("\n")));
      expect(findShifted(file, search)).toEqual(where((run) => isShifted(run, search) || isShifted(search, run)));
    }),
    { seed: 5, numRuns: 3000 },
  );
});

/** The pairs that turn one text into another, with as much context as it takes for each to match in one place. */
function pairsBetween(before, after) {
  for (let context = 2; ; context *= 2) {
    let current = `\n${before}`;
    const pairs = structuredPatch("", "", before, after, "", "", { context }).hunks.map(({ lines }) => {
      const side = (other) => lines.flatMap((line) => (line[0] === other ? [] : `${line.slice(1)}\n`)).join("");
      const [search, replacement] = [side("+"), side("-")];
      const isUnique = current.indexOf(`\n${search}`) === current.lastIndexOf(`\n${search}`);
      current = current.replace(`\n${search}`, () => `\n${replacement}`);
      return isUnique && pair(search, replacement);
    });
    if (pairs.every(Boolean)) return pairs;
  }
}

// zod publishes its third and fourth versions in one package, and diff each module in two forms.
test.each([
  ["zod 3's tests into zod 4's", "zod/src/v3/tests", "zod/src/v4/classic/tests"],
  ["diff's ES modules into its CommonJS", "diff/libesm/patch", "diff/libcjs/patch"],
])("replaying published changes gives identical bytes: %s", async (_, from, to) => {
  const read = (folder) => {
    const root = path.join(REPOSITORY, "node_modules", folder);
    const names = fs.readdirSync(root).filter((name) => /\.[jt]s$/.test(name));
    return new Map(names.map((name) => [name, fs.readFileSync(path.join(root, name), "utf8")]));
  };
  const [old, next] = [read(from), read(to)];
  const names = [...old.keys()].filter((name) => next.has(name) && next.get(name) !== old.get(name));
  const edits = names.map((name) => pairsBetween(old.get(name), next.get(name)));
  expect(edits.flat().length).toBeGreaterThan(10);

  const project = new Project(Object.fromEntries(names.map((name) => [name, old.get(name)])));
  await project.apply(names.map((filename, at) => block("editFile", { filename }, edits[at].join(""))).join(""));
  for (const name of names) expect(project.read(name), name).toBe(next.get(name));
});

test("pairs in any order leave all else as it was", () => {
  const change = fc.record({ at: fc.nat(), length: fc.integer({ min: 1, max: 3 }), added: fc.nat(2) });
  fc.assert(
    fc.property(fc.array(change, { minLength: 1, maxLength: 5 }), (changes) => {
      const lines = Array.from({ length: 16 }, (_, n) => `old ${n}\n`);
      const editor = new Editor(lines.join(""));
      for (const [round, { at, length, added }] of changes.entries()) {
        const fresh = Array.from({ length: added }, (_, n) => `new ${round}.${n}\n`);
        const gone = lines.splice(at % lines.length, length, ...fresh);
        editor.apply(parsePairs(pair(gone.join(""), fresh.join("")))[0]);
      }
      expect(editor.pieces().join("")).toBe(lines.join(""));
    }),
    { seed: 5, numRuns: 1000 },
  );
});
