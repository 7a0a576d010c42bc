import fs from "node:fs";
import path from "node:path";
import { createTwoFilesPatch } from "diff";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Patcher } from "../../../src/formats/patch/apply.ts";
import { parsePatch } from "../../../src/formats/patch/parse.ts";
import { said } from "../../support/actions.js";
import { requires } from "../../support/platform.js";
import { Project } from "../../support/project.js";

const unified = (hunks, name = "f") => `--- a/${name}\n+++ b/${name}\n${hunks}`;
const begin = (body) => `*** Begin Patch\n${body}*** End Patch\n`;
const update = (hunks) => begin(`*** Update File: f\n${hunks}`);
const TWICE = "def a():\n    x = 1\n\ndef b():\n    x = 1\n";
const SECOND = TWICE.replace(/1\n$/, "2\n");

function patched(text, patch) {
  const [[{ hunks }]] = parsePatch(patch);
  const patcher = new Patcher(text, hunks);
  for (const hunk of hunks) patcher.apply(hunk);
  return patcher.pieces().join("");
}

test("a true diff gives its own result, however alike the lines are", () => {
  const line = fc.constantFrom("a", "b", "", " a", "-- x", "++ y", "@@", "```");
  const text = fc
    .tuple(fc.array(line, { maxLength: 14 }), fc.constantFrom("\n", ""))
    .map(([lines, end]) => lines.join("\n") + end);
  const holds = (before, after, context) => {
    fc.pre(before !== after);
    expect(patched(before, createTwoFilesPatch("f", "f", before, after, "", "", { context }))).toBe(after);
  };
  fc.assert(fc.property(text, text, fc.integer({ min: 1, max: 3 }), holds), { seed: 15, numRuns: 1500 });
});

test.each([
  ["wrong numbers and counts", "a\nb\nc\n", unified("@@ -40,9 +40,1 @@\n a\n-b\n+B\n"), "a\nB\nc\n"],
  ["no numbers", "a\nb\n", unified("@@ ... @@\n-b\n+B\n"), "a\nB\n"],
  ["a line number among equal places", TWICE, unified("@@ -5 +5 @@\n-    x = 1\n+    x = 2\n"), SECOND],
  ["a heading among equal places", TWICE, update("@@ def b():\n-    x = 1\n+    x = 2\n"), SECOND],
  ["a hunk of context before it", TWICE, update("@@\n def b():\n@@\n-    x = 1\n+    x = 2\n"), SECOND],
  ["the end of the file", TWICE, update("@@\n-    x = 1\n+    x = 2\n*** End of File\n"), SECOND],
  ["context that lost its space", "a\n\nb\nc\n", unified("@@\na\n\nb\n-c\n+C\n"), "a\n\nb\nC\n"],
  ["indented context without its mark", "  x\n  y\n", unified("@@\n  x\n+  z\n  y\n"), "  x\n  z\n  y\n"],
  ["a blank line before a hunk", "a\n", unified("\n@@\n-a\n+b\n"), "b\n"],
  ["hunks out of order", "a\nb\n", unified("@@\n-b\n+B\n@@\n-a\n+A\n"), "A\nB\n"],
  ["a CRLF file", "a\r\nb\r\n", unified("@@\n a\n-b\n+B\n"), "a\r\nB\r\n"],
  ["git's diff of a CRLF file", "a\r\nb\r\n", unified("@@\n a\r\n-b\r\n+B\r\n"), "a\r\nB\r\n"],
  ["a patch with CRLF", "a\nb\n", unified("@@\n a\n-b\n+B\n").replaceAll("\n", "\r\n"), "a\nB\n"],
  ["spaces for tabs", "{\n\ta\n}\n", unified("@@\n {\n     a\n+    b\n"), "{\n\ta\n\tb\n}\n"],
  ["a fence and prose", "a\n", `So:\n\`\`\`diff\n${unified("@@\n-a\n+b\n")}\`\`\`\n- done\n`, "b\n"],
  ["a mail's signature", "a\n", `${unified("@@ -1 +1 @@\n-a\n+b\n")}-- \n2.39.5\n\n`, "b\n"],
  ["an insertion by number", "a\nb\n", unified("@@ -1,0 +2 @@\n+x\n"), "a\nx\nb\n"],
  ["an insertion by number in the other form", "a\nb\n", update("@@ -1,0 +2 @@\n+x\n"), "a\nx\nb\n"],
  ["hunks that share context", "a\nb\nc\n", unified("@@\n-a\n+A\n b\n@@\n b\n-c\n+C\n"), "A\nb\nC\n"],
  ["a hunk on an earlier one's result", " x\na\n", unified("@@\n-a\n+x\n@@\n-x\n+y\n"), " x\ny\n"],
  ["a CRLF file's diff on an LF file", "a\nb\n", unified("@@\n a\r\n-b\r\n+B\r\n"), "a\nB\n"],
  ["prose after a whole hunk", "a\n", unified("@@ -1 +1 @@\n-a\n+b\n\nThat is all.\n"), "b\n"],
  ["code in the prose", "a\n", `~~~diff\n${unified("@@\n-a\n+b\n")}~~~\nRun:\n~~~sh\nmake\n~~~\n`, "b\n"],
  ["a fence as context", "a\n```\nb\n", `\`\`\`diff\n${unified("@@\n a\n```\n-b\n+B\n")}\`\`\`\n`, "a\n```\nB\n"],
  ["an addition with no place", "a\n", update("@@\n+b\n"), "a\nb\n"],
])("%s", (_, before, patch, after) => {
  expect(patched(before, patch)).toBe(after);
});

test("git's new, deleted, renamed and quoted files are one operation of level high", async () => {
  const project = new Project({ old: "x\n", "a/from": "1\n2\n", "café n": "c\n", same: "s" });
  const content = [
    "diff --git a/empty b/empty\nnew file mode 100644\nindex 0000000..e69de29\n",
    "diff --git a/d/new b/d/new\nnew file mode 100644\n--- /dev/null\n+++ b/d/new\n@@ -0,0 +1 @@\n+n\n\\ No newline at end of file\n",
    "diff --git a/old b/old\ndeleted file mode 100644\n--- a/old\n+++ /dev/null\n@@ -1 +0,0 @@\n-x\n",
    "diff --git a/same b/moved\nsimilarity index 100%\nrename from same\nrename to moved\n",
    "diff --git a/a/from b/a/to\nrename from a/from\nrename to a/to\n--- a/a/from\n+++ b/a/to\n@@ -1,2 +1,2 @@\n 1\n-2\n+3\n",
    '--- "a/caf\\303\\251 n"\t2024-01-01\n+++ "b/caf\\303\\251 n"\n@@ -1 +1 @@\n-c\n+C\n',
  ].join("");
  const submission = await project.call("apply_patch", { patch: content });
  expect(submission.level).toBe("high");
  await project.approve(submission);
  expect(["empty", "d/new", "moved", "a/to", "café n"].map((name) => project.read(name))).toEqual([
    "",
    "n",
    "s",
    "1\n3\n",
    "C\n",
  ]);
  expect(["old", "same", "a/from"].filter((name) => project.has(name))).toEqual([]);
});

test("the other form adds and moves, and two names of one file mean the one that exists", async () => {
  const project = new Project({ f: "a\n", g: "g\n" });
  await project.call("apply_patch", { content: "--- g.orig\n+++ g\n@@ -1 +1 @@\n-g\n+G\n" });
  const content = begin("*** Add File: n\n+1\n\n+2\n*** Update File: g\n*** Move to: d/h\n@@\n-G\n+H\n");
  await project.approve(await project.call("apply_patch", { content }));
  expect([project.read("n"), project.read("d/h"), project.has("g")]).toEqual(["1\n\n2\n", "H\n", false]);
});

test("diff -ruN makes and deletes files below its two folders, in any time zone", async () => {
  const project = new Project({ "d/gone": "x\n", dated: "x\n" });
  const [never, today] = ["1969-12-31 19:00:00.000000000 -0500", "2026-03-04 10:20:30.000000000 -0500"];
  const part = (name, old, next, hunk) => `--- old/${name}\t${old}\n+++ new/${name}\t${next}\n${hunk}`;
  const content = [
    part("made", never, today, "@@ -0,0 +1 @@\n+y\n"),
    part("d/gone", today, never, "@@ -1 +0,0 @@\n-x\n"),
    part("dated", never, never, "@@ -1 +1 @@\n-x\n+z\n"),
  ].join("");
  await project.approve(await project.call("apply_patch", { content }));
  expect([project.read("made"), project.read("dated"), project.has("d")]).toEqual(["y\n", "z\n", false]);
});

test("each commit of a series sees the one before, and each file may have a fence", async () => {
  const project = new Project({ f: "a\n", h: "h\n" });
  const mail = (diff) => `From ${"0".repeat(40)} Mon Sep 17 00:00:00 2001\n\n- a list\n---\n${diff}-- \n2.39.5\n\n`;
  const series = [unified("@@ -1 +1 @@\n-a\n+b\n"), "diff --git a/f b/g\ncopy from f\ncopy to g\n"].map(mail);
  await project.call("apply_patch", { content: series.join("") });
  const fenced = (name, hunk) => `- Now ${name}:\n\n\`\`\`diff\n${unified(hunk, name)}\`\`\`\n\n`;
  const content = fenced("g", "@@\n b\n+c\n") + fenced("h", "@@ -1,2 +1,2 @@\n-h\n+H\n");
  const submission = await project.call("apply_patch", { content });
  expect(said(submission)).toContain("A hunk of 'h' has fewer lines than its @@ counts");
  await project.approve(submission);
  expect(["f", "g", "h"].map((name) => project.read(name))).toEqual(["b\n", "b\nc\n", "H\n"]);
});

test.each([
  ["right line numbers", (n) => `@@ -${2 * n + 1},2 +${2 * n + 1},2 @@\n def f${n}():\n-\tpass\n+\tgo\n`],
  ["no line numbers", (n) => `@@\n def f${n}():\n-\tpass\n+\tgo\n`],
  ["headings among equal places", (n) => `@@ def f${n}(\n-\tpass\n+\tgo\n`],
  ["spaces for tabs", (n) => `@@\n def f${n}():\n-    pass\n+    go\n`],
])("6,000 hunks in reverse order, with %s, stay within the limit of work", (_, hunkFor) => {
  const numbers = Array.from({ length: 6000 }, (_, n) => n);
  const text = (body) => numbers.map((n) => `def f${n}():\n\t${body}\n`).join("");
  expect(patched(text("pass"), update(numbers.toReversed().map(hunkFor).join(""))) === text("go")).toBe(true);
});

test("git's other prefixes are no part of a path", () => {
  const patch = "diff --git i/f w/f\n--- i/f\n+++ w/f\n@@ -1 +1 @@\n-a\n+b\n";
  expect(parsePatch(patch)).toMatchObject([[{ from: "f", to: "f" }]]);
});

test("a patch sets a mode", async () => {
  requires("modes");
  const project = new Project({ f: "a\n" });
  await project.approve(
    await project.call("apply_patch", { content: "diff --git a/f b/f\nold mode 100644\nnew mode 100755\n" }),
  );
  expect(fs.statSync(path.join(project.base, "f")).mode & 0o100).toBe(0o100);
});

test.each([
  [unified("@@ -40 +40 @@\n-    x = 1\n+y\n"), "hunk 1 of 1 matches at lines 2, 5"],
  [unified("@@\n def a():\n-    x = 7\n"), "was not found. The nearest text starts at line 1"],
  [unified("@@\n def a():\n+1\nforgot the plus\n"), "was not found"],
  [update("@@ def b():\n-def a():\n+z\n"), "above the line that its @@ names"],
  [unified("@@\n+x\n"), "has no context"],
  ["*** Begin Patch\n*** Update File: f\n@@\n-def a():\n", "cut short"],
  [begin("*** Rename File: f\n"), "has no meaning there"],
  [begin("*** Add File: f\n+x\n"), "which exists"],
  [begin("*** Add File: n\n+x\ny\n"), "must start with +"],
  ["--- a/f\n+++ /dev/null\n@@ -1 +0,0 @@\n-def a():\n", "holds more than the patch removes"],
  ["@@\n-a\n", "names no file"],
  [unified("-a\n+b\n", "g") + unified("@@\n-def a():\n"), "The line '-a' is in no hunk"],
  ["diff --git a/p b/p\nBinary files a/p and b/p differ\n", "binary file"],
  ["diff --git a/l b/l\nnew file mode 120000\n", "a link"],
  [unified("@@\n-a\n", "../f"), "outside"],
  [`diff --git a/f b/f\nindex 1..2\n${unified("@@ -1,5 +1,5 @@\n-def a():\n+def c():\n     x = 1\n")}`, "cut short"],
  [`diff --git a/f b/f\n${unified("@@ -1,2 +1,4 @@\n-def a():\n")}`, "cut short"],
  ["diff --git a/n b/n\nnew file mode 100644\nindex 0000000..1234567\n", "cut short"],
  ["diff --git a/l b/l\nindex 1..2 120000\n--- a/l\n+++ b/l\n@@ -1 +1 @@\n-x\n+y\n", "a link"],
  ["\x1b[1m--- a/f\x1b[m\n\x1b[1m+++ b/f\x1b[m\n\x1b[36m@@ -1 +1 @@\x1b[m\n", "colour codes"],
  ["--- a/f\r+++ b/f\r@@ -1 +1 @@\r-a\r+b\r", "end in CR alone"],
  ["<<<<<<< SEARCH\na\n", "to editFile"],
])("%j is refused", async (content, advice) => {
  const submission = await new Project({ f: TWICE }).call("apply_patch", { content });
  expect([submission.status, said(submission)]).toEqual(["refused", expect.stringContaining(advice)]);
});

test("a guess at a secret is neither confirmed nor logged", async () => {
  const project = new Project({ ".env": "KEY=right\n" });
  for (const to of ["b/.env", "/dev/null", "b/public"]) {
    const answers = [];
    for (const guess of ["right", "wrong"])
      answers.push(said(await project.call("apply_patch", { content: `--- a/.env\n+++ ${to}\n@@\n-KEY=${guess}\n` })));
    expect(answers).toEqual([expect.stringContaining("secret"), answers[0]]);
  }
  await project.call("apply_patch", { content: "*** Begin Patch\n*** Add File: .env.local\n+KEY=right\n" });
  expect(JSON.stringify(await project.service.audit(100))).not.toContain("KEY=");
});

test.each([
  ["delete", "apply_patch", { content: begin("*** Delete File: f\n") }],
  ["editFile", "apply_patch", { content: update("-a\n+b\n") }],
  ["create", "apply_patch", { content: begin("*** Add File: n\n+x\n") }],
  ["replaceInFile", "replace_in_files", { searchString: "a", newString: "b" }],
  ["treeFiles", "list_folder", {}],
])("a rule against %s holds for %s", async (action, tool, input) => {
  const project = new Project({ f: "a\n" }, { rules: [{ decision: "deny", actions: [action] }] });
  expect(said(await project.call(tool, input))).toContain(`forbids ${action}`);
});

test("a hook is asked about each file of a patch or a replacement", async () => {
  requires("sh");
  const project = new Project({ a: "x\n", m: "x\n", z: "x\n" });
  const hook = path.join(project.root, "hook");
  fs.writeFileSync(hook, `#!/bin/sh\ngrep -q '"path":"m"' && echo '{"cancel":true}' || echo '{}'\n`, { mode: 0o755 });
  fs.writeFileSync(project.configFile, JSON.stringify({ hooks: { PreToolUse: [hook] } }));
  const content = ["a", "m", "z"].map((name) => unified("@@\n-x\n+y\n", name)).join("");
  expect(said(await project.call("apply_patch", { content }))).toContain("refused edit_file");
  const replaced = await project.call("replace_in_files", { searchString: "x", newString: "y" });
  expect(said(replaced)).toContain("refused replace_in_file:");
});
