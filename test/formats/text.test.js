import fs from "node:fs";
import path from "node:path";
import { applyPatch } from "diff";
import fc from "fast-check";
import { expect, test } from "vitest";
import { diffText } from "../../src/approval/review/diff.ts";
import { readVersions } from "../../src/approval/review/versions.ts";
import { Task } from "../../src/common/task.ts";
import { visible } from "../../src/common/visible.ts";
import { decode, decodeLeniently, detectCharset } from "../../src/formats/text/encoding.ts";
import { encodeEdit } from "../../src/formats/text/rewrite.ts";
import { countLines, findLiteral } from "../../src/formats/text/text.ts";
import { Walk } from "../../src/workspace/search/walk.ts";
import { Workspace } from "../../src/workspace/workspace.ts";
import { requires } from "../support/platform.js";
import { block, Project } from "../support/project.js";

const options = { seed: 20261221, numRuns: 500 };
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 40 }).map((each) => each.join(""));

test("any bytes that are taken for text come back the same", () => {
  fc.assert(
    fc.property(fc.uint8Array({ min: 1, max: 0xee }), (array) => {
      const bytes = Buffer.from(array);
      const charset = detectCharset(bytes);
      const text = decode(bytes, charset);
      fc.pre(charset.encoding === "UTF-8" || !text.includes("\ufffd"));
      expect(encodeEdit("f", text, charset, bytes)).toEqual(bytes);
    }),
    options,
  );
});

test("a document is read however it was saved", () => {
  const wide = Buffer.from("<YSFOML> é", "utf16le");
  const saved = [
    Buffer.from("\ufeff<YSFOML> é"),
    Buffer.from("<YSFOML> é", "latin1"),
    Buffer.from("\ufeff<YSFOML> é", "utf16le"),
    wide,
    Buffer.from(wide).swap16(),
  ];
  expect(new Set(saved.map(decodeLeniently))).toEqual(new Set(["<YSFOML> é"]));
});

test("an LF in search text matches either line end, exactly as a regular expression would", () => {
  fc.assert(
    fc.property(
      textOf("a", "b", "\n", "\r\n"),
      fc.constantFrom("a", "\n", "a\n", "\nb", "a\nb", "\n\n"),
      (text, search) => {
        const expected = [...text.matchAll(new RegExp(search.replaceAll("\n", "\r?\n"), "g"))];
        expect([...findLiteral(text, search)]).toEqual(
          expected.map((match) => ({ start: match.index, end: match.index + match[0].length })),
        );
      },
    ),
    options,
  );
});

test("a diff, applied to the old text, gives the new", () => {
  const lines = textOf("a\n", "b\n", "c\n", "\n", "d");
  fc.assert(
    fc.property(lines, lines, lines, lines, (head, one, other, tail) => {
      const [old, next] = [head + one + tail, head + other + tail];
      expect(applyPatch(old, { hunks: diffText(old, next) })).toBe(next);
    }),
    { ...options, numRuns: 3000 },
  );
});

test("matches and lines are found across the edges of buffers", async () => {
  const text = `${"x".repeat(65_533)}🌲a\r\nb${"é".repeat(32_765)}a\r\nb\r\n`;
  const project = new Project({ f: text });
  const { results } = await project.call("find_in_file", { filename: "f", searchString: "a\nb" });
  expect(results).toContain("Line: 1, Column: 65535\n  - Line: 2, Column: 32767\n---");
  expect(
    (await project.call("read_file_lines", { filename: "f", startLine: 2, startColumn: 32_766 })).results,
  ).toContain("[2]: éa\n[3]: b\n---");
});

test("what could hide text or drive a terminal is spelled out, and ordinary text is not", () => {
  expect(visible("a\u202eb\x1b[2J\r\u200b\u{e0041}\u009b\u2800")).toBe(
    "a⟨U+202E⟩b⟨U+001B⟩[2J⟨U+000D⟩⟨U+200B⟩⟨U+E0041⟩⟨U+009B⟩⟨U+2800⟩",
  );
  expect(visible("مرحبا\té 👩‍💻 ❤️\n")).toBe("مرحبا\té 👩‍💻 ❤️\n");
});

test("an edit keeps a mode that was set after planning, and warns of a hard link", async () => {
  requires("modes");
  const project = new Project({ f: "a\n" });
  fs.linkSync(path.join(project.base, "f"), path.join(project.base, "twin"));
  const submission = await project.submit(block("append", { filename: "f" }, "b\n"));
  expect(submission.operation.warnings).toEqual([{ kind: "hardLink", subjects: ["f"], count: 1 }]);
  fs.chmodSync(path.join(project.base, "f"), 0o700);
  await project.approve(submission);
  expect(project.tree()).toEqual({ f: "file 700: a\nb\n", twin: "file 700: a\n" });
});

test("trees follow nested ignore files, say what they left out, and enter a folder that is named", async () => {
  const project = new Project({
    ".gitignore": "*.log\nout/\n",
    "a.log": "",
    "d/.gitignore": "!keep.log\n",
    "d/keep.log": "",
    "out/b.js": "",
    ".git/HEAD": "",
  });
  const { results } = await project.call("tree_files", {});
  expect(results).toContain("keep.log");
  expect(results).not.toMatch(/a\.log|b\.js/);
  expect(results).toContain("did not enter '.git', 'out' and left out 1 git-ignored file");
  expect((await project.call("tree_files", { foldername: "out" })).results).toContain("b.js");
  const all = (await project.call("tree_files", { all: true })).results;
  expect([/a\.log/.test(all), /b\.js/.test(all), /HEAD/.test(all)]).toEqual([true, true, false]);
});

test("a walk that runs out of time ends, and says so", async () => {
  const project = new Project({ "a/b": "" });
  const view = new Workspace(project.base, { unreachable: [], guarded: [], secrets: { add: [], except: [] } }).view();
  const walk = new Walk(view, { task: new Task(), seconds: -1 });
  expect(await walk.from("").next()).toEqual({ done: true, value: undefined });
  expect(walk.timedOut).toBe(true);
});

test("decoding only the part that differs gives the diff of the whole", () => {
  const text = fc
    .array(fc.constantFrom("a\n", "é\n", "è", "\n", "b\r\n", "😀"), { maxLength: 30 })
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(fc.constantFrom("", "\ufeff"), text, text, text, text, (mark, head, one, other, tail) => {
      const [old, next] = [head + one + tail, head + other + tail];
      const versions = readVersions(Buffer.from(mark + old), Buffer.from(mark + next), undefined);
      expect(diffText(versions.old, versions.next, versions.linesBefore())).toEqual(diffText(old, next));
      expect(versions.linesBefore() + countLines(versions.old) + versions.linesAfter()).toBe(countLines(old));
    }),
    { seed: 7, numRuns: 500 },
  );
});
