import fs from "node:fs";
import path from "node:path";
import { structuredPatch } from "diff";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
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

describe("a failure teaches", () => {
  test.each([
    ["several places", "x\ny\nx\n", pair("x\n", "z\n"), "matches at lines 1, 3"],
    ["a no-break space as indentation", "  a\n", pair("\u00a0\u00a0a\n", ""), "(U+00A0 first)"],
    ["Roo Code's form", "a\n", pair(":start_line:1\n-------\na\n", ""), "Leave out :start_line:"],
    ["a misspelt last marker", "a\n", pair("a\n", "").replace(">", ""), "'>>>>>> REPLACE' is none"],
    ["lines that end in CR", "a\rb\r", pair("a\n", ""), "end in CR alone"],
    ["a guessed encoding", Buffer.from([0xe0, 10]), pair("я\n", ""), "encoding:NAME"],
    ["several inexact places", " x\n  x\n", pair("x\n", "z\n"), "only in white space from lines 1, 2"],
    [
      "tabs for spaces",
      "if (a) {\n\tb();\n}\n",
      pair("if (a) {\n    b();\n}\n", ""),
      "by 1 tab, the search by 4 spaces",
    ],
    [
      "part of a line",
      "one\nconst total = price * count;\n",
      pair("price\n", ""),
      "line 2: the search has only a part",
    ],
    ["curly quotes", "say(“hello”);\n", pair('say("hello");\n', ""), "from column 5 the file has '“hello”);' (U+201C"],
    ["line numbers", "let value = 1;\n", pair("[1]: let value = 1;\n", ""), "starts with a line number"],
    ["a missing blank line", "first();\n\nnext();\n", pair("first();\nnext();\n", ""), "only the file has a blank"],
    ["an edit already made", "let a = 2;\n", pair("let a = 1;\n", "let a = 2;\n"), "already stands at line 1"],
    ["nothing alike", "abc\n", pair("xyz\n", ""), "Nothing in its 1 line"],
    ["an empty search", "a\n", pair("", "b\n"), "empty search"],
    ["no pair", "a\n", "b\n", "no SEARCH/REPLACE pair"],
    ["a short marker", "a\nb\n", pair("a\n", "c\n") + pair("b\n", "d\n").slice(1), "Line 6 of the content"],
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
      const starts = (matches) => matches.map(({ start }) => start);
      expect(starts(findExact(file, search))).toEqual(where((run) => run.join("\n") === search.join("\n")));
      expect(starts(findShifted(file, search))).toEqual(
        where((run) => isShifted(run, search) || isShifted(search, run)),
      );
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
