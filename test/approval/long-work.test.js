// Long work holds up no read, can be followed, and can be cancelled until it replaces a file.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Task } from "../../src/common/task.ts";
import { requires } from "../support/platform.js";
import { AGENT, answers, block, CLI, PERSON, Project } from "../support/project.js";
import { holdCommit, slowCalls } from "../support/slow-disk.js";
import { preloading } from "../support/stand-ins.js";
import { inTerminal } from "../support/terminal.js";

const NAMES = Array.from({ length: 30 }, (_, n) => `d/${n}.txt`);
const FILES = { other: "untouched\n", ...Object.fromEntries(NAMES.map((name) => [name, "old\n"])) };
const REWRITE = NAMES.map((filename) => block("create", { filename }, "new\n")).join("");
const read = (...names) => names.map((filename) => block("readFileAll", { filename })).join("");
const eventually = (get) => expect.poll(get, { timeout: 60_000 });
const journalOf = ({ service }) => fs.readFileSync(path.join(service.stateFolder, "journal"), "latin1").charAt(0);

/** The environment of a process in which these calls are slow until `hurry` is called. */
function slowed(project, calls, ms) {
  const marker = path.join(project.root, "slow");
  fs.writeFileSync(marker, "");
  return { env: preloading(project.root, slowCalls(calls, ms, marker)), hurry: () => fs.rmSync(marker) };
}

test("reads, listings and reviews are answered while a commit holds the lock, here and in another process", async () => {
  const project = new Project(FILES);
  const submission = await project.submit(REWRITE);
  const { id } = submission.operation;
  const { reached, release } = holdCommit();
  const approval = project.approve(submission);
  await reached;
  for (const service of [project.service, project.open()]) {
    const { results } = await service.submit({ source: { document: read("other", NAMES[0]) }, author: AGENT });
    expect(results).toMatch(/untouched.*pending.*new/s);
    expect((await service.get(id)).status).toBe("pending");
    expect((await service.pending()).groups).toEqual([[id]]);
    expect((await service.review([id])).files).toHaveLength(NAMES.length);
    expect([(await service.history(5)).entries, await service.grants()]).toEqual([[], []]);
    expect((await service.audit(1)).entries[0].event).toBe("decision");
    expect(service.progress(id)).toMatchObject({ activity: "Saving to history" });
  }
  release();
  expect((await approval).status).toBe("applied");
  expect(project.service.progress(id)).toBeUndefined();
  await eventually(
    async () => (await project.service.audit(9, undefined, ({ event }) => event === "read")).entries,
  ).toHaveLength(2);
});

test("a read never sees half of another process's commit", async () => {
  const project = new Project(FILES);
  const file = path.join(project.root, "change.ysfoml");
  fs.writeFileSync(file, REWRITE);
  await project.submit(read("other"));
  let isOver = false;
  const { env } = slowed(project, ["renameSync"], 30);
  const running = project.cli(["run", file, "--yes"], { env }).finally(() => (isOver = true));
  const [seen, phases] = [new Set(), new Set()];
  for (let isLast = false; !isLast; await new Promise(setImmediate)) {
    isLast = isOver;
    phases.add(journalOf(project));
    const { results } = await project.submit(read(NAMES[0], NAMES.at(-1)), {
      author: { kind: "person", name: "test" },
    });
    seen.add(results.match(/^(old|new)$/gm).join());
  }
  expect((await running).code).toBe(0);
  expect([...seen]).toEqual(["old,old", "new,new"]);
  expect([...phases].some((phase) => phase === "1" || phase === "2" || phase === "0")).toBe(true);
});

test("a commit that is cancelled changes nothing, is on record, and can be approved again", async () => {
  const project = new Project(FILES);
  const [before, submission] = [project.tree(), await project.submit(REWRITE)];
  const stop = new AbortController();
  const task = new Task(
    stop.signal,
    ({ activity, done }) => activity === "Writing files" && done === 9 && stop.abort(),
  );
  await expect(project.approve(submission, { task })).rejects.toThrow("still pending");
  expect(project.tree()).toEqual(before);
  expect((await project.service.audit(1)).entries[0]).toMatchObject({ event: "cancel", ...PERSON });
  expect((await project.approve(submission)).status).toBe("applied");
});

test("once it has begun to replace files, it is finished", async () => {
  const project = new Project(FILES);
  const stop = new AbortController();
  const task = new Task(stop.signal, ({ isFinal }) => isFinal && stop.abort());
  expect((await project.approve(await project.submit(REWRITE), { task })).status).toBe("applied");
  expect([stop.signal.aborted, project.read(NAMES.at(-1))]).toEqual([true, "new\n"]);
});

test.each([
  ["a rule", ["--auto-approve", "medium"], "failed"],
  ["the client", ["--approval", "client"], "pending"],
])("a client sees how far a change approved by %s has come, and can cancel it", async (_, flags, status) => {
  const project = new Project(FILES);
  const before = project.tree();
  const client = await project.serve({ flags, env: slowed(project, ["fchmodSync"], 500).env });
  const stop = new AbortController();
  const onprogress = ({ message }) => /^Writing files: \d+ of 30$/.test(message) && stop.abort();
  const options = { signal: stop.signal, onprogress };
  const calls = client
    .call("submit_ysfoml", { document: REWRITE }, options)
    .then(({ id }) => client.call("approve_operation", { id }, options));
  await expect(calls).rejects.toThrow("abort");
  await eventually(() => journalOf(project)).toBe("");
  await eventually(async () => (await client.call("list_operations")).text).toContain(` ${status} `);
  expect(project.tree()).toEqual(before);
});

test("planning stops when the client has gone", async () => {
  const project = new Project({ f: "line\n".repeat(1_000_000) });
  const server = spawn(process.execPath, [CLI, "serve", ...project.flags], { env: project.env });
  const document = block("replaceInFile", { filename: "f", searchString: "line", newString: "line" }).repeat(20_000);
  const params = { name: "submit_ysfoml", arguments: { document } };
  server.stdin.end(`${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`);
  expect((await server.stdout.setEncoding("utf8").toArray()).join("")).toContain("The call was cancelled.");
});

test("a wait that ends during the commit says that it is being applied", async () => {
  const project = new Project(FILES);
  const { env, hurry } = slowed(project, ["fchmodSync"], 500);
  const client = await project.serve({ env, onForm: answers("approve") });
  const { id } = await client.call("submit_ysfoml", { document: REWRITE });
  await client.call("approve_operation", { id, waitSeconds: 0 });
  await eventually(async () => (await client.call("get_operation", { id })).text).toMatch(
    /being applied \(Writing files/,
  );
  hurry();
  expect((await client.call("get_operation", { id, waitSeconds: 45 })).status).toBe("applied");
});

test("a terminal shows how far a commit has come, and clears that line", async () => {
  const project = new Project(FILES);
  const { id } = (await project.submit(REWRITE)).operation;
  const { screen } = await inTerminal(project, ["approve", id], ["y"], slowed(project, ["fchmodSync"], 40));
  expect(screen).toMatch(/Writing files: \d+ of 30/);
  expect(screen.split("\r\x1b[K").at(-1)).toMatch(new RegExp(`^\\S*${id} applied`));
});

test("Ctrl-C stops a commit in order", async () => {
  requires("signals");
  const project = new Project(FILES);
  const before = project.tree();
  const { id } = (await project.submit(REWRITE)).operation;
  const env = { ...project.env, ...slowed(project, ["fchmodSync"], 500).env };
  const child = spawn(process.execPath, [CLI, "approve", id, "--yes", ...project.flags], {
    env,
    stdio: ["ignore", "ignore", "pipe"],
  });
  await eventually(() => project.service.progress(id)?.activity).toBe("Writing files");
  child.kill("SIGINT");
  const [[code], said] = await Promise.all([once(child, "exit"), child.stderr.toArray()]);
  expect([code, said.join("")]).toEqual([1, expect.stringContaining("still pending")]);
  expect([journalOf(project), project.tree()]).toEqual(["", before]);
});
