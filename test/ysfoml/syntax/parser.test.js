import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Catalogue } from "../../../src/ysfoml/catalogue.ts";
import { describeProblem } from "../../../src/ysfoml/syntax/document.ts";
import { fitsHeader, printDocument } from "../../../src/ysfoml/syntax/print.ts";
import { validateDocument } from "../../../src/ysfoml/validate.ts";
import { block } from "../../support/project.js";

const catalogue = new Catalogue();
const FENCE = "```";
const create = (filename, content) => block("create", { filename }, content);
const problemsOf = (text) => validateDocument(text, catalogue).problems.map(describeProblem).join("\n");

function read(text) {
  const { steps, problems } = validateDocument(text, catalogue);
  expect(problems).toEqual([]);
  return steps.map(({ action, values, content }) => ({ action: action.name, ...values, content }));
}

const filesOf = (text) => Object.fromEntries(read(text).map(({ filename, content }) => [filename, content]));

describe("as people and models write it", () => {
  test.each(
    Object.entries({
      "any letter case": "<ysfoml>\nACTION:Create\nFileName:a\n</YsFoMl>\nx\n",
      "indented, with no-break spaces":
        "  <YSFOML>\n\t action\u00a0:\u00a0create ;\n\n  filename : a\u00a0\n  </YSFOML>  \nx\n",
      "a mark": `\ufeff${create("a", "x\n")}`,
      CRLF: create("a", "x\n").replaceAll("\n", "\r\n"),
      "CR alone": create("a", "x\n").replaceAll("\n", "\r"),
      "one line": "<YSFOML>action:create; filename:a;</YSFOML>\nx\n",
      "path for filename": block("create", { path: "a" }, "x\n"),
      "action last, and a key twice alike": "<YSFOML>\nfilename:a\nfilename:a\naction:create\n</YSFOML>\nx\n",
      "keys that every block takes": block(
        "create",
        { filename: "a", comment: "c", securityLevel: "low", actionSource: "standard", encoding: "" },
        "x\n",
      ),
      "prose first": `Sure: use a <YSFOML> block.\n\n${create("a", "x\n")}`,
      "a fence": `Here:\n${FENCE}xml\n${create("a", "x\n")}${FENCE}\nDone.`,
      "a fence of tildes": `~~~\n${create("a", "x\n")}~~~`,
      "until, with prose after it": block("create", { filename: "a", until: "EOF" }, "x\nEOF\nThat is all."),
    }),
  )("%s", (_, text) => {
    expect(read(text)).toEqual([{ action: "create", filename: "a", content: "x\n" }]);
  });
});

describe("headers", () => {
  test("a value loses one trailing semicolon and keeps everything else", () => {
    const [step] = read(
      '<YSFOML>\naction:replaceInFile\nfilename:a\nsearchString:"u:v"; filename:\\n\nnewString:a = 1;;\n</YSFOML>',
    );
    expect(step).toMatchObject({ searchString: '"u:v"; filename:\\n', newString: "a = 1;" });
  });

  test("a one-line header splits only before the action's own keys", () => {
    const [step] = read(
      "<YSFOML>action:replaceInFile; filename:a; searchString:color:red; top:0;; newString:</YSFOML>",
    );
    expect(step).toMatchObject({ filename: "a", searchString: "color:red; top:0;", newString: "" });
  });

  test("path means foldername only where there is no filename", () => {
    expect(read(block("treeFiles", { path: "d" }) + block("findFile", { path: "f" }))).toMatchObject([
      { foldername: "d" },
      { filename: "f" },
    ]);
  });
});

describe("where content ends", () => {
  test.each([
    ["blank lines before the next block belong to it", create("a", "x\n\n") + create("b", ""), { a: "x\n\n", b: "" }],
    ["the next block's indentation does not", `${create("a", "x\n")}   ${create("b", "y")}`, { a: "x\n", b: "y" }],
    ["a tag that ends a line before a header", create("a", "x ") + create("b", "y"), { a: "x ", b: "y" }],
    [
      "a tag right after a closing tag",
      "<YSFOML>action:create; filename:a</YSFOML> <YSFOML>action:create; filename:b</YSFOML>y",
      { a: "", b: "y" },
    ],
    [
      "a tag in a string is content",
      create("a", 's = "<YSFOML>"\nt = "<YSFOML>\nplain\n'),
      { a: 's = "<YSFOML>"\nt = "<YSFOML>\nplain\n' },
    ],
    ["a CR is kept in a document of LFs", create("a", "x\r\n"), { a: "x\r\n" }],
    ["trim", block("create", { filename: "a", trim: "True" }, "\nx\r\n\n"), { a: "\nx" }],
    [
      "until hides tags and fences",
      `${FENCE}\n${block("create", { filename: "a", until: "E" }, `${create("b", FENCE)}\nEE\nE\n`)}${FENCE}`,
      { a: `${create("b", FENCE)}\nEE\n` },
    ],
    [
      "a fence with an info string nests",
      `${FENCE}\n${create("a.md", `${FENCE}sh\nls\n${FENCE}\n`)}${FENCE}\n`,
      { "a.md": `${FENCE}sh\nls\n${FENCE}\n` },
    ],
    [
      "a shorter fence is content",
      `${FENCE}\`\n${create("a.md", `${FENCE}\nls\n${FENCE}\n`)}${FENCE}\`\n`,
      { "a.md": `${FENCE}\nls\n${FENCE}\n` },
    ],
    [
      "several blocks in one fence",
      `${FENCE}\n${create("a", "x\n")}${create("b", "y\n")}${FENCE}\nBye`,
      { a: "x\n", b: "y\n" },
    ],
    [
      "a reply that goes on to show a command",
      `${FENCE}\n${create("a.py", "x\n")}${FENCE}\n\nRun:\n${FENCE}\npython a.py\n${FENCE}\n`,
      { "a.py": "x\n" },
    ],
    [
      "a fence for each block",
      `${FENCE}\n${create("a.md", "x\n")}${FENCE}\n\nNext:\n${FENCE}\n${create("b", "y\n")}${FENCE}\n`,
      { "a.md": "x\n", b: "y\n" },
    ],
    ["a fence closed before the block", `${FENCE}\nls\n${FENCE}\n${create("a", `${FENCE}\n`)}`, { a: `${FENCE}\n` }],
  ])("%s", (_, text, files) => expect(filesOf(text)).toEqual(files));

  test("content after an action that takes none is prose, and may open a fence", () => {
    const text = `${block("delete", { filename: "a" })}Then:\n${FENCE}\n${create("b", "y\n")}${FENCE}\n`;
    expect(filesOf(text)).toEqual({ a: "", b: "y\n" });
  });

  test.each([
    ["a bare fence in fenced content", `${FENCE}\n${create("a.md", `Run:\n${FENCE}\nls\n${FENCE}\nmore\n`)}${FENCE}\n`],
    [
      "the same before another block",
      `${FENCE}\n${create("a.py", `${FENCE}\nls\n${FENCE}\nmore\n`)}${create("b", "")}${FENCE}\n`,
    ],
    [
      "a bare fence that ends a file just before the next block",
      `${FENCE}xml\n${create("a.md", `Run:\n${FENCE}\nls\n${FENCE}\n`)}${create("b", "")}${FENCE}\n`,
    ],
    ["a nested fence left open", `${FENCE}\n${create("a.md", `${FENCE}sh\nls\n`)}${FENCE}\n`],
    ["a reply that was cut short", `${FENCE}\n${create("a.py", "def f(\n")}`],
  ])("%s is in doubt", (_, text) => expect(problemsOf(text)).toMatch(/^line 2: .*until:END/));

  test("a missing marker is an error", () => {
    expect(problemsOf(block("create", { filename: "a", until: "END" }, "x\n END\n"))).toMatch(
      /^line 1: No line reads 'END'/,
    );
  });
});

describe("properties", () => {
  const options = { seed: 20261221, numRuns: 1000 };
  const PIECES = [
    "<YSFOML>",
    "</YSFOML>",
    "\n",
    "\r\n",
    FENCE,
    `${FENCE}js`,
    "action:create",
    "filename:a",
    "until:END",
    "END",
    ";",
    ":",
    " ",
    "\ufeff",
    "é",
  ];
  const soup = fc
    .array(fc.oneof(fc.constantFrom(...PIECES), fc.constant("\n"), fc.string({ unit: "binary", maxLength: 3 })), {
      maxLength: 40,
    })
    .map((pieces) => pieces.join(""));

  test("any text gives steps or problems, each problem on a line that exists", () => {
    fc.assert(
      fc.property(soup, (text) => {
        const { steps, problems } = validateDocument(text, catalogue);
        expect(steps.length + problems.length).toBeGreaterThan(0);
        for (const { line } of problems) expect(line >= 1 && line <= text.split(/\r|\n/).length).toBe(true);
      }),
      options,
    );
  });

  test("printing and parsing gives the same blocks", () => {
    const value = fc.oneof(soup, fc.string()).filter((text) => text !== "" && fitsHeader(text));
    const blocks = fc.array(
      fc.oneof(
        fc.record({ action: fc.constant("create"), filename: value, content: soup }),
        fc.record({
          action: fc.constant("replaceInFile"),
          filename: value,
          searchString: value,
          newString: value,
          content: fc.constant(""),
        }),
      ),
      { minLength: 1, maxLength: 4 },
    );
    fc.assert(
      fc.property(blocks, (wanted) => {
        expect(read(printDocument(wanted.map(({ content, ...values }) => ({ values, content }))))).toEqual(wanted);
      }),
      { ...options, numRuns: 400 },
    );
  });

  // Nothing is timed: at this size, a parser that went back over the text for each piece would not finish.
  test("no repeated pattern makes it quadratic", () => {
    const pattern = fc
      .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 })
      .map((pieces) => pieces.join(""));
    const lead = fc.constantFrom(
      "",
      "<YSFOML>",
      "<YSFOML>action:create;",
      create("a", ""),
      `${FENCE}\n${create("a", "")}`,
    );
    fc.assert(
      fc.property(lead, pattern, (start, repeated) => {
        const { steps, problems } = validateDocument(
          `${start}${repeated.repeat(2_000_000 / repeated.length)}</YSFOML>`,
          catalogue,
        );
        expect(steps.length + problems.length).toBeGreaterThan(0);
      }),
      {
        ...options,
        numRuns: 60,
        examples: [
          ["", "<YSFOML>\n"],
          ["", "x <YSFOML>"],
          ["<YSFOML>action:create;", "; "],
          ["<YSFOML>action:create;", " "],
          ["", "`"],
          [`<YSFOML>action:${"X".repeat(1_000_000)};`, "a:;"],
          [`${FENCE}\n${create(`${"/".repeat(1_000_000)}.c`, "")}${FENCE}\n\n`, `${FENCE}\n`],
          [`${FENCE}\n`.repeat(200_000), " "],
        ],
      },
    );
  });
});
