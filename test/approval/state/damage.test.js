// Whatever happens to a state file, the server works or names that file, and it never writes wrong bytes.
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { knownBases } from "../../../src/approval/state/folder.ts";
import { findDamage } from "../../../src/approval/state/inspect.ts";
import { Refusal } from "../../../src/common/errors.ts";
import { LIMITS } from "../../../src/common/limits.ts";
import { STRIDE } from "../../support/platform.js";
import { AGENT, block, PERSON, Project } from "../../support/project.js";

const SEED = 12;
const LARGE = Array.from({ length: 5000 }, (_, n) => `line ${n}\n`).join("");
const FILES = { seen: "seen\n", small: "small\n", large: LARGE, video: LARGE.toUpperCase().repeat(2), "d/a": "a\n" };
const create = (filename, content = "x\n") => block("create", { filename }, content);
const append = (filename) => block("append", { filename }, "more\n");
const usual = { ...LIMITS };
afterEach(() => Object.assign(LIMITS, usual));

/** Each takes a file and a share of its length. */
const WAYS = {
  missing: (file) => fs.rmSync(file),
  empty: (file) => fs.truncateSync(file),
  "cut short": (file, share) => fs.truncateSync(file, Math.floor(fs.statSync(file).size * share)),
  "ending in zeros": (file, share) => {
    const bytes = fs.readFileSync(file);
    fs.writeFileSync(file, bytes.fill(0, Math.floor(bytes.length * share)));
  },
};

/** Fills a state folder with every kind of file. Returns, for each piece of work, how to finish it and what that must leave. */
async function fill(project) {
  LIMITS.auditSegmentBytes = 6000;
  const undo = ({ id }, expected) => ({ start: (service) => service.undo(id, AGENT), expected });
  const approve = (submission, expected) => ({ start: () => submission, expected });
  const edit = await project.apply(append("small") + append("large"));
  const deletion = await project.apply(
    block("delete", { filename: "video" }) + block("deleteFolder", { foldername: "d" }),
  );
  const part = await project.approve(await project.submit(create("taken") + append("seen")), { unticked: ["seen"] });
  await project.approve(await project.submit(create("granted/a")), { grant: true });
  const rejected = await project.submit(create("unwanted"));
  await project.service.reject({ ids: [rejected.operation.id], decider: PERSON });
  await project.submit(create("new", LARGE.repeat(2)));
  const onTop = await project.submit(append("new"));
  await project.submit(block("readFileAll", { filename: "seen" }));
  Object.assign(LIMITS, usual);
  return [
    approve(onTop, { new: `${LARGE.repeat(2)}more\n` }),
    undo(edit, { small: FILES.small, large: FILES.large }),
    undo(deletion, { video: FILES.video, "d/a": FILES["d/a"] }),
    undo(part, { taken: undefined, seen: FILES.seen }),
  ];
}

/** Returns what stopped the work, or undefined if it was applied. */
async function finish(service, start) {
  try {
    const { operation, problems } = await start(service);
    if (!operation) return problems[0].message;
    const ids = [operation.id];
    const digest = (await service.review(ids))?.digest;
    const ended = (await service.approve({ ids, digest, decider: PERSON })).at(-1);
    return ended.status === "applied" ? undefined : ended.reason;
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}

async function expectWorkingOrNamed(project, work, name) {
  const service = project.open();
  const submit = (document) => service.submit({ source: { document }, author: AGENT });
  const contentsOf = (names) => names.map((each) => (project.has(each) ? project.read(each) : undefined));
  // An object is named by its hash alone, whether it is stored whole or as a delta.
  const named = name.replace(/\.delta$/, "");
  const diagnosis = findDamage(service.stateFolder).join("\n").replaceAll("\\", "/");
  expect((await submit(block("readFileAll", { filename: "seen" }))).results).toContain("seen\n");
  expect(await finish(service, () => submit(create("fresh")))).toBeUndefined();
  for (const { start, expected } of work) {
    const before = contentsOf(Object.keys(expected));
    const obstacle = await finish(service, start);
    expect(contentsOf(Object.keys(expected)).join() === (obstacle ? before : Object.values(expected)).join()).toBe(
      true,
    );
    if (obstacle)
      expect([obstacle, diagnosis]).toEqual([expect.stringContaining(named), expect.stringContaining(named)]);
  }
  expect((await service.history(50)).entries.length).toBeGreaterThanOrEqual(name === "log.jsonl" ? 1 : 6);
  await service.pending();
  await service.audit(100);
  await service.prune({ bytes: 0, days: 0 });
  const { intact, problem } = await service.verify();
  if (!intact) expect([name, problem]).toEqual([expect.stringMatching(/^audit/), expect.stringContaining("audit")]);
  await service.close();
}

test.each(Object.keys(WAYS))(
  "with any one state file %s, work goes on or the file is named",
  async (way) => {
    const project = new Project(FILES);
    const work = await fill(project);
    const { stateFolder } = project.service;
    await project.service.close();
    expect(findDamage(stateFolder)).toEqual([]);
    const names = fs
      .readdirSync(stateFolder, { recursive: true })
      .filter((name) => fs.statSync(path.join(stateFolder, name)).isFile())
      .map((name) => name.replaceAll("\\", "/"))
      .sort();
    const kinds = new Set(names.map((name) => name.split("/")[0]));
    expect([...kinds]).toEqual(expect.arrayContaining(["audit", "log.jsonl", "objects", "packs"]));
    const shares = fc.sample(fc.integer({ min: 1, max: 98 }), { seed: SEED, numRuns: names.length });
    const copy = (from, to) => {
      fs.rmSync(to, { recursive: true, force: true });
      fs.cpSync(from, to, { recursive: true, preserveTimestamps: true });
    };
    const folders = [project.base, stateFolder].map((folder, at) => [folder, path.join(project.root, `saved${at}`)]);
    for (const [folder, saved] of folders) copy(folder, saved);
    for (const [at, name] of names.entries()) {
      if (at % STRIDE !== 0) continue;
      // A deleted file that history took over unread has no hash, so only its length can be checked.
      if (way === "ending in zeros" && name.startsWith("objects/~")) continue;
      for (const [folder, saved] of folders) copy(saved, folder);
      WAYS[way](path.join(stateFolder, name), shares[at] / 100);
      await expectWorkingOrNamed(project, work, name).catch((error) => {
        throw new Error(`${name}, ${way} at ${shares[at]}%: ${error.message}`, { cause: error });
      });
    }
  },
  240_000,
);

/** Alters one character in the first line of the log that has this kind and id. */
function spoilLine(project, kind, id) {
  const file = path.join(project.service.stateFolder, "log.jsonl");
  const start = `{"kind":"${kind}","id":"${id}",`;
  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(`${start}"value"`, `${start}"valve"`));
}

test.each([
  ["plan", "pending", /failed.*log\.jsonl/s],
  ["queued", "pending", /lost.*log\.jsonl/],
  ["plan", "applied", /cannot be undone.*log\.jsonl/],
  ["ended", "applied", /lost.*log\.jsonl/],
])(
  "a damaged %s line of a %s operation costs that one alone, and its contents are kept",
  async (kind, status, says) => {
    const project = new Project({ a: "a\n", b: "b\n" });
    const other = await project.apply(append("a"));
    const victim = await project.submit(append("b"));
    const { id } = status === "applied" ? await project.approve(victim) : victim.operation;
    const waiting = await project.submit(create("c"));
    spoilLine(project, kind, id);
    const service = project.open();
    const answer = await (status === "applied" ? service.undo(id, AGENT) : service.get(id)).catch(String);
    expect(JSON.stringify(answer)).toMatch(says);
    await project.approve(waiting);
    await service.prune({ bytes: 1e9, days: 30 });
    await project.undo(other);
    expect([project.read("a"), project.read("c")]).toEqual(["a\n", "x\n"]);
    expect(fs.readdirSync(path.join(service.stateFolder, "packs"))).toContain(`${id}.new`);
  },
);

test("pruning keeps a damaged line that lies before the snapshot, and the contents that it may name", async () => {
  const project = new Project({ a: "a\n" });
  await project.apply(create("old"));
  await project.apply(create("newer"));
  const { id } = await project.apply(append("a"));
  await project.service.store.locked(() =>
    project.service.store.log.table({ name: "note" }).put("long", "x".repeat(300_000)),
  );
  spoilLine(project, "plan", id);
  for (const _ of [1, 2]) await project.open().prune({ bytes: 0, days: 30 });
  const service = project.open();
  await service.history(5);
  await service.pending();
  expect(fs.readdirSync(path.join(service.stateFolder, "packs"))).toContain(`${id}.new`);
  expect(service.takeDamageNotices()).toEqual([expect.stringContaining(id)]);
});

test("an applied operation whose end was cut off the log is not called stale, nor applied twice", async () => {
  const project = new Project({ a: "1\n2\n3\n" });
  const submission = await project.submit(append("a"));
  const file = path.join(project.service.stateFolder, "log.jsonl");
  const { size } = fs.statSync(file);
  await project.approve(submission);
  fs.truncateSync(file, size);
  fs.writeFileSync(path.join(project.base, "a"), "0\n1\n2\n3\n");
  expect(await project.open().get(submission.operation.id)).toMatchObject({ status: "applied", undoable: false });
});

test("the agent is told once of a line that was set aside, and the audit log keeps it", async () => {
  const project = new Project({ f: "seen\n" });
  const { operation } = await project.submit(create("g"));
  const name = "log.jsonl";
  spoilLine(project, "plan", operation.id);
  const client = await project.serve();
  const read = async () => (await client.call("read_file_all", { filename: "f" })).text;
  expect(await read()).toMatch(new RegExp(`seen\\n.*${name} is damaged.*${operation.id}`, "s"));
  expect(await read()).not.toContain(name);
  expect((await client.json("ysfoml://audit")).entries).toContainEqual(
    expect.objectContaining({ event: "damage", file: name }),
  );
  expect(findDamage(project.service.stateFolder)).toEqual([expect.stringContaining("has been set aside")]);
});

test("a state folder that is still being set up is no damage", async () => {
  const project = new Project();
  await project.service.pending();
  fs.rmSync(path.join(project.service.stateFolder, "state.json"));
  expect([findDamage(project.service.stateFolder), knownBases(project.stateDir)]).toEqual([[], []]);
  expect((await project.cli(["pending", "--state-dir", project.stateDir], { bare: true })).stderr).toBe("");
});
