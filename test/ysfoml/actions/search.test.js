import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Task } from "../../../src/common/task.ts";
import { search } from "../../../src/workspace/search/search.ts";
import { Workspace } from "../../../src/workspace/workspace.ts";
import { Budget } from "../../../src/ysfoml/results/budget.ts";
import { bodyOf, said } from "../../support/actions.js";
import { has } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

const find = async (project, input, more) => said(await project.call("search_files", input, more));
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

const TREE = {
  ".gitignore": "/build/\n*.log\n/src/made.ts\n",
  "build/out.js": "hit\n",
  "node_modules/p/i.js": "hit\n",
  "run.log": "hit\n",
  ".hidden": "hit\n",
  "src/.gitignore": "!kept.log\n",
  "src/a.ts": "one\nhit\nthree\nfour\nfive\nsix\nhit",
  "src/b.tsx": "HIT\r\nhit end\r\n",
  "src/kept.log": "hit\n",
  "src/made.ts": "hit\n",
  ".env": "hit\n",
};
const SOURCES = ["src/a.ts:2:hit", "src/a.ts:7:hit", "src/b.tsx:2:hit end"];

// Files in a folder that has just changed take another route than those in one at rest, and pending ones a third.
describe.each(["at rest", "just written", "pending"])("files that are %s", (state) => {
  async function prepare() {
    const project = new Project(state === "pending" ? {} : TREE);
    if (state === "at rest") await sleep(120);
    if (state === "pending")
      for (const [filename, content] of Object.entries(TREE)) await project.call("create_file", { filename, content });
    return project;
  }

  test("follow the same rules", async () => {
    const project = await prepare();
    const rows = async (input) => bodyOf(await find(project, { regex: "hit", ...input }));
    expect(await rows()).toEqual([".hidden:1:hit", ...SOURCES, "src/kept.log:1:hit"]);
    expect(await rows({ foldername: "src" })).toEqual([...SOURCES, "src/kept.log:1:hit"]);
    expect(await rows({ foldername: "build" })).toEqual(["build/out.js:1:hit"]);
    expect(await rows({ foldername: "node_modules" })).toEqual(["node_modules/p/i.js:1:hit"]);
    expect(await rows({ foldername: "node_modules/p" })).toEqual(["node_modules/p/i.js:1:hit"]);
    expect(await rows({ foldername: "src/b.tsx", ignoreCase: true })).toEqual(["src/b.tsx:1:HIT", SOURCES[2]]);
    expect(await rows({ filePattern: "*.{ts,tsx}" })).toEqual(SOURCES);
    expect(await rows({ filePattern: "src/**/*.tsx" })).toEqual([SOURCES[2]]);
    expect(await rows({ filePattern: "!*.ts*" })).toEqual([".hidden:1:hit", "src/kept.log:1:hit"]);
    expect(await rows({ filePattern: "*.ts, *.tsx" })).toEqual(SOURCES);
    expect(await rows({ filePattern: "*.{ts, tsx}, !a.*" })).toEqual([SOURCES[2]]);
    expect(await rows({ filePattern: "[a-b].[st][st]*" })).toEqual(SOURCES);
    expect(await rows({ filePattern: "src/,!*.log" })).toEqual(SOURCES);
    expect(await rows({ filePattern: "!src" })).toEqual([".hidden:1:hit"]);
    expect(await rows({ filePattern: "*.js", all: true })).toEqual(["build/out.js:1:hit", "node_modules/p/i.js:1:hit"]);
    expect(await rows({ regex: "end$" })).toEqual([SOURCES[2]]);
    expect((await rows({ filePattern: "*.ts*", context: 1 })).join(" ")).toBe(
      "src/a.ts-1-one src/a.ts:2:hit src/a.ts-3-three -- src/a.ts-6-six src/a.ts:7:hit -- src/b.tsx-1-HIT src/b.tsx:2:hit end",
    );
  });
});

test.each([0, 120])("finds text in other encodings, under any name, %i ms after it was written", async (wait) => {
  const [legacy, twoLines] = has("unixNames") ? ["12:legacy", "new\nline"] : ["12-legacy", "new line"];
  const project = new Project({
    "-f": "café\n",
    [legacy]: Buffer.from("x\ncafé €\n".replace("€", "\x80"), "latin1"),
    binary: "\0café\n",
    [twoLines]: "café\n",
    wide: utf16("a\r\ncafé\r\n"),
  });
  await sleep(wait);
  for (const searchString of ["caf", "café"]) {
    expect(bodyOf(await find(project, { searchString }))).toEqual([
      "-f:1:café",
      `${legacy}:2:café €`,
      `${twoLines.replace("\n", "⟨U+000A⟩")}:1:café`,
      "wide:2:café",
    ]);
  }
});

test("the answer is the same whatever the secret, git and state files hold", async () => {
  const answers = [];
  for (const content of ["token\n".repeat(500), "other\n"]) {
    const hidden = ["a/.env", "hr/pay", "a.pem", ".git/config", "b/.GIT/x", "state/notes", "keys/id"];
    const project = new Project({
      ...Object.fromEntries(hidden.map((name) => [name, content])),
      ".ysfomlignore": "/hr\n/door/id\n",
      door: { link: "keys" },
      out: { link: "../home" },
      "z.txt": "token\n".repeat(40),
    });
    fs.writeFileSync(path.join(project.home, "outside"), content);
    project.opened = project.open({ stateDir: path.join(project.base, "state") });
    await sleep(120);
    const input = { regex: "token", all: true, filePattern: "!keys/*" };
    answers.push([
      await find(project, input, { budget: new Budget(900) }),
      await find(project, { ...input, skip: 39 }),
      await find(project, { regex: "token", foldername: "door" }),
      await find(project, { regex: "token", foldername: "hr" }),
    ]);
  }
  expect(answers[0]).toEqual(answers[1]);
  expect(bodyOf(answers[0][1])).toEqual(["z.txt:40:token"]);
});

test("neither the user's ripgrep settings nor ignore files outside the base folder count", async () => {
  const project = new Project({ "d/a": "hit\n", ".ignore": "a\n" });
  fs.writeFileSync(path.join(project.root, ".gitignore"), "*\n");
  fs.writeFileSync(path.join(project.home, "rg"), "--replace=changed\n");
  vi.stubEnv("RIPGREP_CONFIG_PATH", path.join(project.home, "rg"));
  onTestFinished(() => vi.unstubAllEnvs());
  expect(bodyOf(await find(project, { regex: "hit" }))).toEqual(["d/a:1:hit"]);
});

test("pending moves and deletions show, and only operations that matter are named", async () => {
  const project = new Project({ a: "hit\n", "d/b": "hit\n", other: "x\n" });
  const ids = [];
  for (const document of [
    block("delete", { filename: "a" }),
    block("move", { filepath1: "d", filepath2: "e" }),
    block("append", { filename: "other" }, "y\n"),
  ])
    ids.push((await project.submit(document)).operation.id);
  const text = await find(project, { regex: "hit" });
  expect(bodyOf(text)).toEqual(["e/b:1:hit"]);
  expect(ids.map((id) => text.includes(id))).toEqual([true, true, false]);
});

test.each([
  [{ regex: "(?=x)" }, /look-around.*\n.*searchString/s],
  [{ regex: "f(x" }, /unclosed group/],
  [{ searchString: "a\nb" }, /one line/],
  [{}, /regex or searchString/],
  [{ regex: "--pre=sh" }, /not found/],
  [{ regex: "(a+)+$" }, /not found/],
  [{ regex: "a", foldername: "missing" }, /does not exist/],
  [{ regex: "!" }, /^f:1:…a{100}!$/m],
  [{ regex: "a" }, /^f:1:a{400}…$/m],
  [{ regex: "X" }, /not found. With ignoreCase:true it is in '\[id\].tsx'/],
  [{ regex: "x", filePattern: "*.TSX" }, /No file matches that, but for letter case/],
  [{ regex: "x", filePattern: "[id].tsx" }, /^\[id\].tsx:1:x$/m],
  [{ regex: "x", filePattern: "*.c *.h" }, /not found in files that match '\*.c \*.h'/],
  [{ regex: "x", filePattern: "[a-z]".repeat(500) }, /over 256 alternatives/],
  [{ regex: "x", foldername: "binary" }, /is a binary file/],
  [{ regex: "x", foldername: "a.docx" }, /may be damaged/],
  [{ regex: "x", skip: 1 }, /past the end. Use one below 1\./],
])("%j gets a plain answer", async (input, answer) => {
  const files = { f: `${"a".repeat(100_000)}!\n`, "[id].tsx": "x\n", binary: "\0x", "a.docx": "" };
  expect(await find(new Project(files), input)).toMatch(answer);
});

test("a search that runs out of time says so", async () => {
  const { base } = new Project({ f: "a\n".repeat(2_000_000) });
  const view = new Workspace(base, { unreachable: [], guarded: [], secrets: { add: [], except: [] } }).view();
  const pattern = { text: "a", isLiteral: true, ignoreCase: false, context: 0 };
  const options = { pattern, most: 10, task: new Task(), seconds: 0 };
  expect((await search(view, view.locate("", "read"), options)).timedOut).toBe(true);
});

test.each([0, 120])("a match deep in a long line is shown with its surroundings, after %i ms", async (wait) => {
  const project = new Project({ f: `${"é😀".repeat(90_000)}needle(42)${"語".repeat(90_000)}\r\nneedle\r\n` });
  await sleep(wait);
  expect(bodyOf(await find(project, { regex: "needle" }))).toEqual([
    `f:1:…${"é😀".repeat(33)}needle(42)${"語".repeat(290)}…`,
    "f:2:needle",
  ]);
});

test("output gives only the files, or their counts", async () => {
  const project = new Project(TREE);
  const input = { pattern: "hit", glob: "*.ts*" };
  expect(bodyOf(await find(project, { ...input, output: "files" }))).toEqual(["src/a.ts", "src/b.tsx"]);
  expect(await find(project, { ...input, head_limit: 1 })).toMatch(/---\nsrc\/a.ts:2:hit\n---.*Continue with.*skip:1/s);
  const counted = await find(project, { ...input, output: "count" });
  expect([bodyOf(counted), counted.split("\n").at(-1)]).toEqual([
    ["src/a.ts:2", "src/b.tsx:1"],
    "3 matching lines in 2 files.",
  ]);
});

test("a link is named where it hides something from a search or a find", async () => {
  const project = new Project({
    "lib/doc.md": "hit\n",
    "app/own/a.md": "hit\n",
    "app/docs": { link: "../lib" },
    "app/one.md": { link: "../lib/doc.md" },
    "app/same": { link: "own" },
    "app/broken": { link: "../nowhere" },
  });
  for (const regex of ["hit", "absent"])
    expect(await find(project, { regex, foldername: "app" })).toContain("the links 'app/docs', 'app/one.md'. Name");
  expect(await find(project, { regex: "hit" })).not.toContain("link");
  expect(said(await project.call("find_file", { filename: "doc.md", foldername: "app" }))).toContain(
    "link 'app/docs'.",
  );
});

test.each([
  [{ filename: "*statement*" }, "not found. With ignoreCase:true it matches 'tax/Bank Statement.PDF'."],
  [{ filename: "*.pdf", ignoreCase: true }, "  - tax/Bank Statement.PDF\n"],
  [{ filename: "tax" }, "[Folders that match: 'tax/'."],
  [{ filename: "t*/" }, "at:\n  - tax/\n---"],
])("a find of %j", async (input, answer) => {
  const project = new Project({ "tax/Bank Statement.PDF": "", todo: "" });
  expect(said(await project.call("find_file", input))).toContain(answer);
});
