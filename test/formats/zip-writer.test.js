import { strToU8, unzipSync, ZipDeflate, Zip as ZipStream, zipSync } from "fflate";
import { expect, test } from "vitest";
import { pack, writeParts, writeZip } from "../../src/formats/archive/write.ts";
import { Zip } from "../../src/formats/extract/zip.ts";

const texts = (bytes) => Object.entries(unzipSync(bytes)).map(([name, data]) => [name, Buffer.from(data).toString()]);
const LONG = Array.from({ length: 2000 }, (_, n) => n * n).join();

test("parts are replaced, added and dropped, and another keeps its packed bytes", async () => {
  const kept = Buffer.from(zipSync({ kept: [strToU8(LONG), { level: 1 }] })).subarray(34, 2000);
  const old = zipSync({ "A.xml": strToU8("a"), kept: [strToU8(LONG), { level: 1 }], gone: strToU8("g") });
  const bytes = (await Zip.open(Buffer.from(old))).rewrite(Object.entries({ "a.xml": "é", gone: null, né: "new" }));
  expect(texts(bytes)).toEqual(Object.entries({ "A.xml": "é", kept: LONG, né: "new" }));
  expect(bytes.includes(kept)).toBe(true);
});

test("an entry whose sizes follow its data is copied", async () => {
  const chunks = [];
  const [stream, entry] = [new ZipStream((_, chunk) => chunks.push(chunk)), new ZipDeflate("a")];
  stream.add(entry);
  entry.push(strToU8(LONG), true);
  stream.end();
  const bytes = (await Zip.open(Buffer.concat(chunks))).rewrite([]);
  expect([bytes.readUInt16LE(6) & 8, texts(bytes)]).toEqual([0, [["a", LONG]]]);
});

test("a package with two parts of one name, or a part in UTF-16, is not edited", async () => {
  const zip = await Zip.open(writeParts({ a: "1", A: "2", wide: Buffer.from("<a/>", "utf16le") }));
  expect(() => zip.rewrite([])).toThrow("one name");
  expect(() => zip.source("wide")).toThrow("not UTF-8");
});

test("more entries than the old format counts", () => {
  const entry = pack("", "");
  const entries = Array.from({ length: 66_000 }, (_, n) => ({ ...entry, name: Buffer.from(`f${n}`) }));
  expect(Object.keys(unzipSync(writeZip(entries)))).toHaveLength(66_000);
});
