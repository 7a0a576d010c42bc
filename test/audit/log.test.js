import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { AuditLog } from "../../src/audit/log.ts";
import { block, Project } from "../support/project.js";

function logOf(count) {
  const { home } = new Project();
  const log = new AuditLog(home);
  for (let n = 1; n <= count; n++) log.append({ event: "read", n }, { durable: n <= 2 });
  const [file, head] = [path.join(home, "audit.jsonl"), path.join(home, "audit-head.json")];
  const rewrite = (change) => fs.writeFileSync(file, change(fs.readFileSync(file, "utf8").split(/(?<=\n)/)).join(""));
  return { log, file, head, rewrite };
}

test("the log tells who submitted what, what was read, and who decided through what", async () => {
  const project = new Project({ f: "the content" });
  const document = block("create", { filename: "g" }, "new\n");
  await project.call("read_file_all", { filename: "f" });
  await project.submit(block("delete", { filename: "absent" }));
  await project.undo(await project.apply(document));

  const entries = (await project.service.audit(50)).entries.toReversed();
  expect(entries.map(({ event }) => event)).toEqual([
    "read",
    "refusal",
    "submission",
    "decision",
    "commit",
    "submission",
    "decision",
    "undo",
  ]);
  expect(entries[0].reads).toEqual([{ action: "readFileAll", path: "f", ok: true }]);
  expect(entries[2]).toMatchObject({ document, author: { name: "test-agent" } });
  expect(entries[3]).toMatchObject({ decision: "approve", by: "person", via: "terminal", user: expect.any(String) });
  expect(JSON.stringify(entries)).not.toContain("the content");
});

test("pages reach every entry once, however long the lines", () => {
  const { log } = logOf(0);
  for (let n = 1; n <= 40; n++) log.append({ event: "read", text: "é".repeat(n * 2311) }, { durable: false });
  const numbers = [];
  for (let page = { next: Number.POSITIVE_INFINITY }; page.next !== undefined; ) {
    page = log.list(7, page.next);
    numbers.push(...page.entries.map(({ seq }) => seq));
  }
  expect(numbers).toEqual(Array.from({ length: 40 }, (_, index) => 40 - index));
  expect(log.verify()).toMatchObject({ intact: true, entries: 40 });
});

describe("verify finds, also after more has been logged,", () => {
  test.each([
    ["an altered entry", (lines) => lines.with(1, lines[1].replace('"n":2', '"n":7')), "Entry 2 has been altered"],
    ["a longer entry", (lines) => lines.with(4, lines[4].replace('"n":5', '"n":5555')), "Entry 5 has been altered"],
    ["a removed entry", (lines) => lines.toSpliced(2, 1), "removed or reordered"],
    ["a removed start", (lines) => lines.slice(1), "removed or reordered"],
    ["reordered entries", (lines) => [lines[1], lines[0], ...lines.slice(2)], "removed or reordered"],
    ["a cut end", (lines) => lines.slice(0, -1), "cut off"],
    ["half a last entry", (lines) => lines.with(4, lines[4].slice(0, 30)), "cut off"],
    ["an emptied log", () => [], "cut off"],
  ])("%s", (_, change, problem) => {
    const { log, rewrite } = logOf(5);
    rewrite(change);
    expect(log.verify()).toMatchObject({ intact: false, problem: expect.stringContaining(problem) });
    log.append({ event: "read" });
    expect(log.verify().intact).toBe(false);
    expect(log.list(1).entries[0].seq).toBe(6);
  });

  test("a cut end whose head was removed with it", () => {
    const { log, head, rewrite } = logOf(5);
    rewrite((lines) => lines.slice(0, 3));
    fs.rmSync(head);
    expect(log.verify().intact).toBe(false);
    expect(log.verify().intact).toBe(false);
  });
});

describe("a crash is no tampering:", () => {
  test("an entry written without its head, and half of the next", () => {
    const { log, file, head } = logOf(3);
    const earlier = fs.readFileSync(head);
    log.append({ event: "read" });
    fs.writeFileSync(head, earlier);
    fs.appendFileSync(file, '{"seq":5,"ti');
    log.append({ event: "read" });
    expect(log.verify()).toMatchObject({ intact: true, entries: 5 });
  });

  test.each([
    [3, true],
    [1, false],
  ])("after a power cut that leaves %i entries, intact is %s: only unflushed ones may be missing", (kept, intact) => {
    const { log, head, rewrite } = logOf(5);
    rewrite((lines) => lines.slice(0, kept));
    fs.writeFileSync(head, JSON.stringify({ ...JSON.parse(fs.readFileSync(head)), time: 1 }));
    expect(log.verify().intact).toBe(intact);
    expect(log.list(1).entries[0].unflushedEntriesLost).toBe(intact ? 2 : undefined);
  });
});
