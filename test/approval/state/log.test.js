import fs from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Log } from "../../../src/approval/state/log.ts";
import { Project } from "../../support/project.js";

const newFolder = () => new Project().base;
const tableOf = (log, name = "note") => log.table({ name });

test("any process reads what another wrote, across snapshots, rewrites and torn lines", () => {
  const step = fc.record({
    act: fc.constantFrom("put", "put", "large", "delete", "compact", "restart", "tear"),
    who: fc.nat(1),
    kind: fc.constantFrom("note", "ended"),
    id: fc.constantFrom("a", "b", 'q"\n', "é"),
    text: fc.string({ unit: "binary" }),
  });
  const holds = (steps) => {
    const folder = newFolder();
    const logs = [new Log(folder), new Log(folder)];
    const model = { note: new Map(), ended: new Map() };
    fs.writeFileSync(logs[0].file, "");
    for (const { act, who, kind, id, text } of steps) {
      const value = { text: act === "large" ? text.padEnd(150_000, "x") : text };
      if (act === "put" || act === "large") {
        tableOf(logs[who], kind).put(id, value);
        model[kind].set(id, value);
      } else if (act === "delete") {
        tableOf(logs[who], kind).delete(id);
        model[kind].delete(id);
      } else if (act === "compact") logs[who].compact();
      else if (act === "restart") logs[who] = new Log(folder);
      else fs.appendFileSync(logs[0].file, '{"kind":"note","id":"a","value":{"te');
      expect(tableOf(logs[1 - who], kind).get(id)).toEqual(model[kind].get(id));
    }
    for (const log of [...logs, new Log(folder)]) {
      for (const kind of Object.keys(model)) expect(tableOf(log, kind).all()).toEqual([...model[kind].values()]);
      expect(log.damaged.size).toBe(0);
    }
  };
  fc.assert(fc.property(fc.array(step, { minLength: 10, maxLength: 30 }), holds), { seed: 3, numRuns: 40 });
});

test("a damaged line costs its own record alone", () => {
  const folder = newFolder();
  const log = new Log(folder);
  for (const id of ["one", "two", "three"]) tableOf(log).put(id, { text: `is ${id}` });
  fs.writeFileSync(log.file, fs.readFileSync(log.file, "utf8").replace("is two", "is 2wo"));
  const later = new Log(folder);
  expect(tableOf(later).ids()).toEqual(["one", "three"]);
  expect([...later.damaged.values()].map(({ text }) => text)).toEqual([expect.stringContaining("2wo")]);
});

test("a process starts from the snapshot, and reads the archive only when it is asked for", () => {
  const folder = newFolder();
  const log = new Log(folder);
  tableOf(log, "ended").put("old", { text: "first" });
  tableOf(log, "ended").put("large", { text: "x".repeat(300_000) });
  tableOf(log).put("live", { text: "here" });
  fs.writeFileSync(log.file, fs.readFileSync(log.file, "utf8").replace("first", "f1rst"));
  const later = new Log(folder);
  expect([tableOf(later).all(), later.damaged.size]).toEqual([[{ text: "here" }], 0]);
  expect([tableOf(later, "ended").get("old"), later.damaged.size]).toEqual([undefined, 1]);
});
