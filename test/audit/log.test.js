import fs from "node:fs";
import path from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { AuditLog } from "../../src/audit/log.ts";
import { LIMITS } from "../../src/common/limits.ts";
import { hashOf } from "../../src/storage/content.ts";
import { interruptAt } from "../support/faults.js";
import { block, Project } from "../support/project.js";

function logOf(count) {
  const { home } = new Project();
  const log = new AuditLog(home);
  for (let n = 1; n <= count; n++) log.append({ event: "read", n }, { flush: n <= 2 });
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
  for (let n = 1; n <= 40; n++) log.append({ event: "read", text: "é".repeat(n * 2311) }, { flush: false });
  const numbers = [];
  for (let page = { next: Number.POSITIVE_INFINITY }; page.next !== undefined; ) {
    page = log.list(7, page.next);
    numbers.push(...page.entries.map(({ seq }) => seq));
  }
  expect(numbers).toEqual(Array.from({ length: 40 }, (_, index) => 40 - index));
  expect(log.verify()).toMatchObject({ intact: true, entries: 40 });
});

test("a large or refused document is logged by its hash and an excerpt", async () => {
  const project = new Project();
  const large = block("create", { filename: "f" }, "a line\n".repeat(100_000));
  const refused = block("create", { filename: "../f" }, "a line\n".repeat(1000));
  await project.submit(large, { author: { kind: "agent", name: "n".repeat(100_000) } });
  await project.submit(refused);
  await project.submit("<YSFOML>action:nonsense</YSFOML>\n".repeat(5000));
  const [faulty, ...entries] = (await project.service.audit(3)).entries;
  expect(entries).toMatchObject(
    [refused, large].map((text) => ({
      document: `${text.slice(0, 999)}…`,
      documentHash: hashOf([text]),
      documentBytes: text.length,
    })),
  );
  expect(faulty.problems).toHaveLength(10);
  expect(fs.statSync(path.join(project.service.stateFolder, "audit.jsonl")).size).toBeLessThan(15_000);
});

describe("old entries move to compressed segments", () => {
  const usual = LIMITS.auditSegmentBytes;
  beforeEach(() => Object.assign(LIMITS, { auditSegmentBytes: 1000 }));
  afterEach(() => Object.assign(LIMITS, { auditSegmentBytes: usual }));
  const segmentsOf = (file) => {
    const folder = path.join(path.dirname(file), "audit");
    return fs.readdirSync(folder).map((name) => path.join(folder, name));
  };
  const numbersIn = (log) => [...log.since(0)].map(({ seq }) => seq).reverse();
  const upTo = (last) => Array.from({ length: last }, (_, index) => index + 1);

  test("of the same chain, and a page goes on across them", () => {
    const { log, file } = logOf(23);
    const first = log.list(2);
    for (let n = 0; n < 10; n++) log.append({ event: "read" });
    const numbers = [];
    for (let page = first; page.next !== undefined; numbers.push(...page.entries.map(({ seq }) => seq)))
      page = log.list(3, page.next);
    expect(numbers).toEqual(upTo(21).reverse());
    expect(segmentsOf(file).map((each) => path.extname(each))).toEqual(Array(6).fill(".gz"));
    expect(log.verify()).toMatchObject({ intact: true, entries: 33 });
  });

  test("and a long log from before there were any is split", () => {
    LIMITS.auditSegmentBytes = usual;
    const { log, file } = logOf(30);
    LIMITS.auditSegmentBytes = 1000;
    log.append({ event: "read" });
    expect([segmentsOf(file).length > 3, numbersIn(log), log.verify().intact]).toEqual([true, upTo(31), true]);
  });

  test.each([
    ["removed", (file) => fs.rmSync(file)],
    ["cut short", (file) => fs.truncateSync(file, 30)],
  ])("and verify finds one that is %s, first or last", (_, damage) => {
    for (const index of [0, -1]) {
      const { log, file } = logOf(15);
      damage(segmentsOf(file).at(index));
      expect([log.verify().intact, log.append({ event: "read" }), log.verify().intact]).toEqual([false, 16, false]);
      expect(numbersIn(log)).toHaveLength(11);
    }
  });

  test("wherever a crash interrupts that", async () => {
    for (let stopAt = 1, isReached = true; isReached; stopAt++) {
      const { log, file } = logOf(4);
      const outcome = await interruptAt(stopAt, "death", () => log.append({ event: "read" }));
      isReached = outcome.wasReached;
      expect(isReached || segmentsOf(file).length).toBeTruthy();
      const after = new AuditLog(path.dirname(file));
      for (let n = 0; n < 6; n++) after.append({ event: "read" }, { flush: false });
      const { intact, entries } = after.verify();
      expect([stopAt, intact, numbersIn(after)]).toEqual([stopAt, true, upTo(entries)]);
    }
  });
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
