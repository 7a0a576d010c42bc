import fs from "node:fs";
import path from "node:path";
import { unzipSync } from "fflate";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { KINDS, pack, writeZip } from "../../../src/formats/archive/write.ts";
import { said } from "../../support/actions.js";
import { zip } from "../../support/files.js";
import { requires } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

const link = (name, target) => pack(name, target, { mode: KINDS.link | 0o777 });
const unzip = (project, more) => project.call("unzip_file", { filename: "a.zip", foldername: "out", ...more });
const statOf = (project, name) => fs.lstatSync(path.join(project.base, name));
const namesIn = (project, name) => Object.keys(unzipSync(fs.readFileSync(path.join(project.base, name)))).sort();

describe("unzip_file", () => {
  test("makes files and folders with their dates, with no warning, and is undone", async () => {
    const files = { "docs/plan.txt": "plan", "empty/": "", "b\\c.bin": "\0\x01", "__MACOSX/._x": "junk" };
    const project = new Project({ "a.zip": zip(files) });
    const [before, submission] = [project.tree(), await unzip(project)];
    expect(said(submission)).toMatch(/2 files.*Left out.*__MACOSX/);
    expect(submission.operation.warnings).toEqual([]);
    const operation = await project.approve(submission);
    expect(fs.readdirSync(path.join(project.base, "out")).sort()).toEqual(["b", "docs", "empty"]);
    expect([project.read("out/docs/plan.txt"), project.read("out/b/c.bin")]).toEqual(["plan", "\0\x01"]);
    for (const name of ["out/docs/plan.txt", "out/empty"])
      expect(statOf(project, name).mtime).toEqual(new Date("2024-05-06T12:00:00"));
    await project.undo(operation);
    expect(project.tree()).toEqual(before);
  });

  test.each([
    ["cp437", "café.txt"],
    ["cp850", "Größe/Übersicht.txt"],
    ["windows-1252", "résumé.txt"],
    ["cp866", "Договор аренды.txt"],
    ["shift_jis", "会議の資料/予定表について.txt"],
    ["gbk", "年度工作总结报告.txt"],
  ])("reads a name in %s", async (encoding, name) => {
    const project = new Project({ "a.zip": writeZip([{ ...pack("", "x"), name: iconv.encode(name, encoding) }]) });
    await project.approve(await unzip(project));
    expect(project.read(`out/${name}`)).toBe("x");
  });

  test("takes the encoding of names where the guess is wrong", async () => {
    const project = new Project({ "a.zip": writeZip([{ ...pack("", "x"), name: iconv.encode("żółć", "cp852") }]) });
    expect(said(await unzip(project, { encoding: "cp852", dryRun: true }))).toContain("out/żółć");
  });

  const file = pack("f", "some text ".repeat(50));
  test.each([
    ["..", [pack("a/../../x", "")], /'a\/\.\.\/\.\.\/x' leads outside/],
    [".. with backslashes", [pack("..\\x", "")], /leads outside/],
    ["an absolute name", [pack("/tmp/x", "")], /leads outside/],
    ["a drive", [pack("C:/x", "")], /leads outside/],
    ["git's own files", [pack(".git/hooks/pre-commit", "")], /belongs to git/],
    ["a link that leaves", [link("a/l", "../../kept")], /link 'a\/l' leads to/],
    ["an absolute link", [link("l", "/etc")], /link 'l' leads to/],
    ["a link that leaves through another", [link("here", "."), link("up", "here/..")], /link 'up' leads to/],
    ["an entry inside a link", [link("l", "d"), pack("l/x", "")], /inside the link 'l'/],
    ["two entries of one name", [file, pack("./f", "")], /two entries named 'f'/],
    ["encryption", [{ ...file, flags: 1 }], /'f' is encrypted/],
    ["another method", [{ ...file, method: 14 }], /method 14/],
    ["a size past the limit", [{ ...file, size: 2 ** 31 }], /2 GiB, over the limit/],
    ["a bomb under the limit", [{ ...file, size: 2 ** 27 }], /zip bomb/],
    ["more than it declares", [{ ...file, size: 10 }], /damaged/],
    ["a wrong checksum", [{ ...file, crc: 1 }], /damaged.*checksum/],
    ["a file that exists", [pack("there", "")], /'out\/there' already exists/],
  ])("refuses %s", async (_, entries, cause) => {
    const submission = await unzip(
      new Project({ "a.zip": writeZip([pack("fine", "x"), ...entries]), "out/there": "mine" }),
    );
    expect([said(submission), submission.operation]).toEqual([expect.stringMatching(cause), undefined]);
  });

  test.each([
    ["is cut short", zip({ a: "b" }).subarray(0, 40), /damaged/],
    ["is of another kind", Buffer.from("1f8b0800", "hex"), /not a ZIP/],
  ])("refuses an archive that %s", async (_, bytes, cause) => {
    expect(said(await unzip(new Project({ "a.zip": bytes })))).toMatch(cause);
  });

  test.each([
    ["a file", pack("old/x", ""), /through a link/],
    ["a link", link("new", "old"), /link 'out\/new' leads outside/],
  ])("a link that is already in the folder takes %s nowhere else", async (_, entry, cause) => {
    const project = new Project({ "a.zip": writeZip([entry]), "other/f": "", "out/old": { link: "../other" } });
    expect(said(await unzip(project))).toMatch(cause);
  });

  test("a secret in a backup is not given a name that can be read", async () => {
    const project = new Project({ "a.zip": zip({ "config/live.yml": "x" }), ".ysfomlignore": "/config/live.yml\n" });
    expect(said(await unzip(project))).toMatch(/is a secret/);
  });

  test("a rule against making a file holds", async () => {
    const project = new Project(
      { "a.zip": zip({ "x.sh": "" }) },
      { rules: [{ decision: "deny", actions: ["create"], paths: ["**/*.sh"] }] },
    );
    expect(said(await unzip(project))).toMatch(/x\.sh.*Do not look for another way/);
  });
});

describe("zip_files", () => {
  test("modes, dates, links and empty folders come back", async () => {
    requires("modes");
    const project = new Project({
      "s/run.sh": "#!",
      "s/é/own": "x",
      "s/e": { folder: true },
      "s/é/l": { link: "../run.sh" },
    });
    const then = new Date("2001-02-03T04:05:07Z");
    fs.chmodSync(path.join(project.base, "s/run.sh"), 0o755);
    fs.chmodSync(path.join(project.base, "s/é/own"), 0o600);
    fs.utimesSync(path.join(project.base, "s/run.sh"), then, then);
    await project.apply(
      block("zipFiles", { filename: "a.zip", paths: "s" }) +
        block("unzipFile", { filename: "a.zip", foldername: "out" }),
    );
    expect(["run.sh", "é/own"].map((name) => statOf(project, `out/s/${name}`).mode & 0o777)).toEqual([0o755, 0o600]);
    expect(statOf(project, "out/s/run.sh").mtime).toEqual(then);
    expect(fs.readlinkSync(path.join(project.base, "out/s/é/l"))).toBe("../run.sh");
    expect(statOf(project, "out/s/e").isDirectory()).toBe(true);
  });

  test("leaves out secrets, git's files and itself, and says so", async () => {
    const project = new Project({ "s/a": "a", "s/.env": "KEY", "s/.git/config": "", "s/s.zip": zip({}) });
    const submission = await project.call("zip_files", { filename: "s/s.zip", paths: ["s"] });
    expect(said(submission)).toMatch(/1 file.*replacing.*Left out: (?=.*'s\/\.env' \(secret\))(?=.*'s\/\.git')/);
    const review = await project.service.review([submission.operation.id]);
    expect(review.text(review.files[0], "new")).toMatch(/^a\t1\t/m);
    await project.approve(submission);
    expect(namesIn(project, "s/s.zip")).toEqual(["a"]);
  });

  test.each([
    ["a.zip", ["d/e/f", "g"], ["d/e/f", "g"]],
    ["d/a.zip", ["d/e", "d/e/f"], ["e/", "e/f"]],
    ["backups/a.zip", ["d/e"], ["e/", "e/f"]],
    ["a.zip", ["."], ["d/", "d/e/", "d/e/f", "g"]],
  ])("%s of %j holds %j", async (filename, paths, names) => {
    const project = new Project({ "d/e/f": "", g: "" });
    await project.approve(await project.call("zip_files", { filename, paths }));
    expect(namesIn(project, filename)).toEqual(names);
  });

  test("packs what is pending and what a document found, and goes stale if a file changes", async () => {
    const project = new Project({ "a, b.txt": "a" });
    await project.call("create_file", { filename: "c.txt", content: "c" });
    const document =
      block("findFile", { filename: "*.txt", saveAs: "found" }) +
      block("zipFiles", { filename: "t.zip", paths: "{{found}}" });
    const submission = await project.submit(document);
    expect(said(submission)).toContain("2 files");
    project.write({ "a, b.txt": "changed" });
    await project.service.review([submission.operation.id]).catch(() => {});
    expect((await project.service.get(submission.operation.id)).status).toBe("stale");
  });

  test.each([
    [{ filename: "a.zip", paths: [".env"] }, /is a secret/],
    [{ filename: "a.zip", paths: ["missing"] }, /does not exist/],
    [{ filename: "a.zip", paths: [] }, /paths must be a list/],
    [{ filename: "f", paths: ["a.zip"] }, /filename names the archive/],
  ])("refuses %j", async (input, cause) => {
    expect(said(await new Project({ ".env": "KEY", f: "" }).call("zip_files", input))).toMatch(cause);
  });
});
