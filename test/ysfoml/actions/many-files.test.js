import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { Budget } from "../../../src/ysfoml/results/budget.ts";
import { bodyOf, said } from "../../support/actions.js";
import { requires } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

describe("replaceInFiles", () => {
  test.each([
    [{ searchString: "Cart", newString: "$1", wholeWord: true }, "Cart Carton éCart $Cart", "$1 Carton éCart $$1"],
    [{ searchString: "a.b(", newString: "c(", wholeWord: true }, "a.b(x) ba.b(", "c(x) ba.b("],
    [{ searchString: "cart", newString: "x", ignoreCase: true }, "İ CART\n", "İ x\n"],
    [{ searchString: "a\nbb", newString: "1\n2" }, "a\r\nbb\r\nbb\r\n", "1\r\n2\r\nbb\r\n"],
    [{ regex: "(\\w+)=(\\w+)$", newString: "$2_$1" }, "😀 é=b\r\n語 c=d", "😀 b_é\r\n語 d_c"],
    [{ regex: "(?<n>a)[(]", newString: `$<n>\\1$&$$ $2 $price \${x}` }, "a(", `aaa($ $2 $price \${x}`],
    [{ regex: "^", newString: "> " }, "a\n\nb", "> a\n> \n> b"],
    [{ regex: "$", newString: ";" }, "a\r\nb", "a;\r\nb;"],
    [{ regex: "a+", newString: "", wholeWord: true }, "aa ab", " ab"],
  ])("%j", async (input, before, after) => {
    const project = new Project({ a: before, "d/b": before });
    await project.approve(await project.call("replace_in_files", input));
    expect([project.read("a"), project.read("d/b")]).toEqual([after, after]);
  });

  test("keeps each file's encoding, sees pending files, and leaves secrets and ignored files alone", async () => {
    const wide = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
    const untouched = { ".env": "old", "dist/a": "old", binary: "\0old" };
    const project = new Project({
      ...untouched,
      ".gitignore": "dist",
      wide: wide("é old"),
      legacy: Buffer.from("café old", "latin1"),
    });
    await project.call("create_file", { filename: "new", content: "old old" });
    const submission = await project.call("replace_in_files", { regex: "o(l)d", newString: "$1" });
    expect(said(submission)).toContain("4 replacements in 3 files: 'legacy' (1), 'new' (2), 'wide' (1).");
    await project.approve(submission);
    const bytes = (name) => fs.readFileSync(path.join(project.base, name));
    expect([bytes("wide"), bytes("legacy")]).toEqual([wide("é l"), Buffer.from("café l", "latin1")]);
    expect(Object.keys(untouched).map((name) => project.read(name))).toEqual(Object.values(untouched));
  });

  test.each([
    [{ searchString: "KEY=1" }, "changes nothing: the text was not found."],
    [{ searchString: "KEY", foldername: ".env" }, "is a secret"],
    [{ searchString: "AAA" }, "With ignoreCase:true it is in 'f'"],
    [{ searchString: "aa", wholeWord: true }, "not found as a whole word"],
    [{ searchString: "word" }, "Passed over 1 PDF or Office file"],
    [{ regex: "(a+)+$" }, "not found"],
    [{ regex: "(?<=a)b" }, "look-around"],
    [{ regex: "a" }, "over 100000 matches"],
    [{ searchString: "a" }, "over 100000 matches"],
  ])("%j gets a plain answer", async (input, answer) => {
    const project = new Project({ ".env": "KEY=1", "a.pdf": "%PDF-1.4 word", f: `${"a".repeat(100_001)}!` });
    expect(said(await project.call("replace_in_files", { newString: "x", ...input }))).toContain(answer);
  });
});

describe("listFolder", () => {
  const FILES = {
    b: "same",
    "a (1)": "same",
    c: "some",
    "d/large": "x".repeat(5000),
    "d/e": "same",
    none: "",
    nil: "",
  };
  const list = async (project, input) => said(await project.call("list_folder", input));
  const namesIn = (text) => bodyOf(text).map((row) => row.split("\t")[0]);
  function dated() {
    const project = new Project(FILES);
    fs.utimesSync(path.join(project.base, "b"), new Date(), new Date(2020, 1, 3, 4, 5));
    return project;
  }

  test("gives one level, with sizes and local dates", async () => {
    const text = await list(dated(), { sort: "modified" });
    expect(bodyOf(text)[0]).toBe("b\t4 bytes\t2020-02-03 04:05");
    expect(text).toMatch(/^d\/\tfolder\t.*\n5 files \(12 bytes\) and 1 folder\.$/ms);
  });

  test("sorts, filters and finds duplicates at any depth", async () => {
    const project = dated();
    expect(namesIn(await list(project, { sort: "size", depth: 2 })).slice(0, 2)).toEqual(["d/large", "a (1)"]);
    expect(namesIn(await list(project, { filePattern: "l*" }))).toEqual(["d/large"]);
    expect(await list(project, { filePattern: "L*" })).toContain("1 name would match in another letter case");
    expect(namesIn(await list(project, { duplicates: true })).toSorted()).toEqual(["a (1)", "b", "d/e"]);
  });

  test("keeps the files of one year, month or day", async () => {
    const project = dated();
    for (const date of [2020, "2020-02", "2020-02-03"]) expect(namesIn(await list(project, { date }))).toEqual(["b"]);
    expect(await list(project, { date: "2020-03" })).toContain("0 files");
    expect(await list(project, { date: "May" })).toContain("date must be a year, month or day");
    await project.submit(block("move", { filepath1: "b", filepath2: "moved" }));
    expect(namesIn(await list(project, { date: 2020 }))).toEqual(["moved"]);
  });

  test("a loop over duplicates leaves the oldest of each", async () => {
    const project = dated();
    const loop = block("delete", { forEach: "copy in copies", filename: "{{copy}}" });
    const submission = await project.submit(
      block("listFolder", { duplicates: true, saveAs: "copies", quiet: true }) + loop,
    );
    expect(submission.results).toMatch(/^listFolder: 2 paths saved as copies\.\ndelete/);
    await project.approve(submission);
    expect(["b", "a (1)", "d/e", "c"].map((name) => project.has(name))).toEqual([true, false, false, true]);
  });

  test("the answer is the same whatever a secret holds", async () => {
    const project = new Project({ guess: "KEY=1", "keys/id": "", door: { link: "keys" }, ".ysfomlignore": "/door/id" });
    const answers = [];
    for (const content of ["KEY=1", "much longer than that"]) {
      project.write({ ".env": content, "keys/id": content });
      const inputs = [{ sort: "size" }, { sort: "modified" }, { duplicates: true }, { foldername: "door" }];
      answers.push(await Promise.all(inputs.map((input) => list(project, input))));
    }
    expect(answers[0]).toEqual(answers[1]);
    expect(answers[0][0]).toContain(".env\tsecret\n");
  });
});

test("setExecutable changes only the mode, of old and pending files, and is undone", async () => {
  requires("modes");
  const project = new Project({ own: { content: "a", mode: 0o640 }, tool: { content: "b", mode: 0o755 } });
  const modeOf = (name) => fs.statSync(path.join(project.base, name)).mode & 0o777;
  const operation = await project.apply(
    block("move", { filepath1: "own", filepath2: "moved" }) +
      block("setExecutable", { filename: "moved" }) +
      block("setExecutable", { filename: "tool", executable: false }) +
      block("create", { filename: "new" }, "n") +
      "\n" +
      block("setExecutable", { filename: "new" }),
  );
  expect([modeOf("moved"), modeOf("tool"), modeOf("new") & 0o100]).toEqual([0o750, 0o644, 0o100]);
  expect(["moved", "tool", "new"].map((name) => project.read(name))).toEqual(["a", "b", "n\n"]);
  await project.undo(operation);
  expect([modeOf("own"), modeOf("tool")]).toEqual([0o640, 0o755]);
  expect((await project.call("set_executable", { filename: "tool" })).status).toBe("unchanged");
});

test("eighty moves are summed up, but not one that replaces a file", async () => {
  const names = Array.from({ length: 80 }, (_, index) => `f${index}`);
  const project = new Project({ ...Object.fromEntries(names.map((name) => [name, name])), "d/f79": "" });
  const moves = names.map((name) => block("move", { filepath1: name, filepath2: `d/${name}`, overwrite: true }));
  const { results } = await project.submit(moves.join(""), { budget: new Budget(40_000) });
  expect(results.split("\n").slice(2)).toEqual([
    "move 'f2' to 'd/f2'.",
    "move 'f79' to 'd/f79', replacing it.",
    "Likewise 76 more move blocks.",
  ]);
});

test("moves into several folders are counted by folder", async () => {
  const names = Array.from({ length: 9 }, (_, index) => `f${index}`);
  const project = new Project(Object.fromEntries(names.map((name) => [name, name])));
  const moves = names.map((name, index) => block("move", { filepath1: name, filepath2: index < 7 ? "a/" : "b/c/" }));
  const { results } = await project.submit(moves.join(""), { budget: new Budget(40_000) });
  expect(results.split("\n").slice(3)).toEqual([
    "Likewise 6 more move blocks.",
    "Moves in all: 7 into 'a', 2 into 'b/c'.",
  ]);
});

test("a quiet read keeps its value and its notes, and needs saveAs", async () => {
  const project = new Project({ f: "one\ntwo\n", "node_modules/f": "" });
  const { results } = await project.submit(
    block("findFile", { filename: "f", saveAs: "found", quiet: true }) +
      block("readFileAll", { filename: "{{found}}", saveAs: "text", quiet: true }) +
      block("assert", { that: 'text == "one\\ntwo\\n"' }),
  );
  expect(results).toMatch(
    /^findFile: 1 path saved as found.\n\[This did not enter.*\nreadFileAll: 2 lines saved as text.$/,
  );
  expect(said(await project.submit(block("readFileAll", { filename: "f", quiet: true })))).toContain("saveAs");
});

test("a destination that ends in / is a folder to go into", async () => {
  const project = new Project({ "a.pdf": "a", "in/b.pdf": "b", "old/c": "c" });
  await project.apply(
    block("findFile", { filename: "*.pdf", saveAs: "found" }) +
      block("move", { forEach: "file in found", source: "{{file}}", destination: "PDF/" }) +
      block("copy", { source: "old", destination: "PDF/" }) +
      block("move", { source: "old", destination: "new/" }),
  );
  expect(["PDF/a.pdf", "PDF/b.pdf", "PDF/old/c", "new/c"].map((name) => project.read(name)).join("")).toBe("abcc");
});

test.each([
  { foldername: ".env" },
  { filePattern: ".env" },
  { filePattern: "**/.env*" },
  { filePattern: "keys/*" },
  {},
])("a search or a replacement at %j says that it left out a secret, and its texts are not logged", async (aim) => {
  const files = { ".gitignore": ".env\n", ".env": "KEY=old\n", "keys/a.pem": "KEY=old\n" };
  const project = new Project(files);
  const asked = { ...aim, searchString: "KEY=old" };
  expect(said(await project.call("search_files", asked))).toMatch(/secret/i);
  expect(said(await project.call("replace_in_files", { ...asked, newString: "KEY=new" }))).toMatch(/secret/i);
  // A search of everything is aimed at no secret, and the log says what it sought.
  const { entries } = await project.service.audit(Object.keys(aim).length > 0 ? 100 : 1);
  expect(JSON.stringify(entries)).not.toContain("KEY=");
});
