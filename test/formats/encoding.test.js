import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { decode, decodeLeniently, detectCharset, everyReading } from "../../src/formats/text/encoding.ts";
import { encodeKeepingStrays } from "../../src/formats/text/strays.ts";
import { bodyOf, said } from "../support/actions.js";
import { block, Project } from "../support/project.js";

const RUSSIAN = "Завтра утром поезд уходит в Казань, поэтому собери чемодан заранее.\n";
const bytesOf = (project, name) => fs.readFileSync(path.join(project.base, name));
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const replace = (searchString, newString, more) =>
  block("replaceInFile", { filename: "f", searchString, newString, ...more });

test.each([
  ["windows-1251", RUSSIAN],
  ["koi8-r", RUSSIAN],
  ["cp866", RUSSIAN],
  ["windows-1251", "int a = 1; // счётчик\n"],
  ["shift_jis", "明日の会議は午後三時から始まります。\n"],
  ["shift_jis", "プロジェクト ファイルです。"],
  ["euc-jp", "明日の会議は午後三時から始まります。\n"],
  ["gbk", "// 如果文件不存在，就创建一个新的文件。\n"],
  ["big5", "如果檔案不存在，就建立一個新的檔案。\n"],
  ["euc-kr", "내일 회의는 오후 세 시에 시작합니다.\n"],
  ["windows-1250", "Zażółć gęślą jaźń\n"],
  ["windows-1253", "Καλημέρα σε όλους τους φίλους\n"],
  ["windows-1254", "Günaydın, bugün nasılsın?\n"],
  ["windows-1255", "בוקר טוב לכל החברים שלנו\n"],
  ["windows-1256", "صباح الخير إلى جميع الأصدقاء\n"],
  ["utf-16le", "// hello\r\nint a;\r\n"],
  ["utf-16be", RUSSIAN],
  ["utf-16le", "明日の会議は午後三時から始まります。\r\n"],
])("%s is recognised in %j", (encoding, text) => {
  expect(decodeLeniently(iconv.encode(text, encoding))).toBe(text);
});

test.each([
  "é",
  "café",
  "déjà vu",
  "£5 – “ok”",
  "Größe: 5 µm",
  "ÅÄÖ åäö",
  "àéîõü",
  "Œuvre ½ × 2",
  "naïve résumé €",
  "25°C",
])("short Western text stays Western: %s", (text) =>
  expect(detectCharset(iconv.encode(text, "windows-1252")).encoding).toBe("Windows-1252"),
);

test.each(["\x7fELF\0\0\x01a", "\0\xff", "a\0", "hello\0world!", "one\ntwo\n\0three\n\0", "\x01\0\x02\0\x03\0"])(
  "%j is binary, and not UTF-16",
  (bytes) => expect(detectCharset(Buffer.from(bytes, "latin1"))).toBeUndefined(),
);

test.each([
  '<?xml version="1.0" encoding="ISO-8859-2"?><a>šest</a>',
  '<!doctype html>\n<meta charset="ISO-8859-2">šest',
  "#!/usr/bin/python\n# -*- coding: ISO-8859-2 -*-\nšest",
  '@charset "ISO-8859-2"; /* šest */',
])("a declaration is believed, and named: %s", async (text) => {
  const { results } = await new Project({ f: iconv.encode(text, "iso-8859-2") }).call("read_file_all", {
    filename: "f",
  });
  expect(results).toContain("šest");
  expect(results).toContain("[Read as ISO-8859-2, as the file says.]");
});

test("a declaration that the bytes belie is not believed", () => {
  for (const [claimed, real] of [
    ["utf-8", "windows-1251"],
    ["shift_jis", "windows-1251"],
    ["koi8-r", "utf-8"],
  ]) {
    const text = `<?xml version="1.0" encoding="${claimed}"?>${RUSSIAN}`;
    expect(decodeLeniently(iconv.encode(text, real))).toBe(text);
  }
});

test.each([
  [{ ".editorconfig": "[*]\ncharset = utf-8\n[*.{txt,md}]\ncharset = koi8-r\n" }, ".editorconfig"],
  [
    { ".editorconfig": "[*]\ncharset = latin1\n", "d/.editorconfig": "[**.txt]\r\ncharset=KOI8-R\r\n" },
    ".editorconfig",
  ],
  [{ ".gitattributes": "d/*.txt text working-tree-encoding=koi8-r\n" }, ".gitattributes"],
])("the folder's settings give an encoding: %j", async (settings, source) => {
  const project = new Project({ ...settings, "d/a.txt": iconv.encode("я", "koi8-r") });
  const { results } = await project.call("read_file_all", { filename: "d/a.txt" });
  expect(bodyOf(results)).toEqual(["я"]);
  expect(results).toContain(`as ${source} says`);
});

test("the first letter added to an ASCII file is written in the encoding that it declares", async () => {
  const start = '<?xml version="1.0" encoding="iso-8859-2"?>\n';
  const project = new Project({ f: start });
  await project.apply(["a\n", "š\n", "č\n"].map((line) => block("append", { filename: "f" }, line)).join(""));
  expect(bytesOf(project, "f")).toEqual(iconv.encode(`${start}a\nš\nč\n`, "iso-8859-2"));
});

test("an edit keeps a guessed encoding, and the diff shows its letters and its name", async () => {
  const project = new Project({ f: iconv.encode(RUSSIAN, "windows-1251") });
  const submission = await project.submit(replace("Казань", "Ярославль"));
  const review = await project.service.review([submission.operation.id]);
  const { hunks, notes } = review.diff(review.files[0]);
  expect(hunks[0].lines.join()).toMatch(/-Завтра.*Казань.*\+Завтра.*Ярославль/);
  expect(notes).toEqual(["Read as Windows-1251, which is a guess"]);
  await project.approve(submission);
  expect(bytesOf(project, "f")).toEqual(iconv.encode(RUSSIAN.replace("Казань", "Ярославль"), "windows-1251"));
});

test("under a weak guess, only an edit that is the same in every likely encoding goes through", async () => {
  const project = new Project({ f: iconv.encode("1 чай\n", "windows-1251") });
  expect(said(await project.submit(replace("чай", "сок")))).toMatch(/may be in Windows-1251 or Windows-1255/);
  await project.apply(replace("1", "2"));
  await project.apply(replace("чай", "сок", { encoding: "windows-1251" }));
  expect(bytesOf(project, "f")).toEqual(iconv.encode("2 сок\n", "windows-1251"));
});

test("the second byte of a character is not replaced as if it were ASCII", async () => {
  const project = new Project({ f: iconv.encode("表示=C:\\tmp\n", "shift_jis") });
  await project.approve(await project.call("replace_in_file", { filename: "f", searchString: "\\", newString: "/" }));
  expect(bytesOf(project, "f")).toEqual(iconv.encode("表示=C:/tmp\n", "shift_jis"));
});

test.each(["東京\n", "東京"])("UTF-16 that only the settings name is text: %j", async (text) => {
  const wide = (each) => Buffer.from(each, "utf16le").swap16();
  const project = new Project({ ".editorconfig": "[*]\ncharset = utf-16be\n", f: wide(text), png: "\0\0\0\x01" });
  const submission = await project.call("append_file", { filename: "f", content: "大阪\n" });
  expect(submission.operation.warnings).toEqual([]);
  await project.approve(submission);
  expect((await project.call("read_file_all", { filename: "f" })).results).toContain(`${text}大阪`);
  expect((await project.call("read_file_all", { filename: "png" })).results).toContain("binary");
});

test("a short Western file takes any Western letter", async () => {
  const project = new Project({ f: Buffer.from("crème\n", "latin1") });
  await project.apply(replace("crème", "voilà ñ"));
  expect(bytesOf(project, "f").toString("latin1")).toBe("voilà ñ\n");
});

test("stray bytes in UTF-8 are kept by an edit, even on its own line", async () => {
  const project = new Project({ f: join([0xa0], RUSSIAN, "a", [0xe9], "b", [0xf0, 0x9f], "\n") });
  expect((await project.call("read_file_all", { filename: "f" })).results).toContain("UTF-8 with stray bytes");
  await project.apply(replace("b", "ё") + replace("a\ufffd", ""));
  expect(bytesOf(project, "f")).toEqual(join([0xa0], RUSSIAN, "ё", [0xf0, 0x9f], "\n"));
  expect(said(await project.submit(replace("ё", "\ufffd")))).toContain("would lose track");
});

test("any bytes around an insertion survive it", () => {
  const bytes = fc.uint8Array({ maxLength: 12 }).map((array) => join(array, "\n"));
  fc.assert(
    fc.property(bytes, bytes, (head, tail) => {
      const text = `${decode(head, { encoding: "UTF-8" })}é${decode(tail, { encoding: "UTF-8" })}`;
      expect(encodeKeepingStrays(text, join(head, tail))).toEqual(join(head, "é", tail));
    }),
    { seed: 16, numRuns: 2000 },
  );
});

test.each([
  ["UTF-16 added to UTF-8", join("old.txt\n", Buffer.from("зарплата.txt\r\n", "utf16le")), "зарплата.txt"],
  ["UTF-16 added to an open line", join("old.txt", Buffer.from("pay.txt\r\n", "utf16le")), "pay.txt"],
  ["UTF-8 added to UTF-16", join(Buffer.from("\ufeffold.txt\r\n", "utf16le"), "payé.txt\n"), "payé.txt"],
  ["a weak guess", join("old.txt\n", iconv.encode("мир\n", "windows-1251")), "мир"],
  ["a Western line in UTF-8", join("old.txt\nété\n", Buffer.from("reçu\n", "latin1")), "reçu"],
])("no entry of a list is missed: %s", (_, bytes, entry) => {
  const lines = everyReading(bytes).flatMap((text) => text.split(/\r?\n/));
  expect(lines).toEqual(expect.arrayContaining(["old.txt", entry]));
});
