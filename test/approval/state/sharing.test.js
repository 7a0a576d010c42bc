import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { Service } from "../../../src/approval/service.ts";
import { intercepting, systemError } from "../../support/faults.js";
import { AGENT, block, PERSON, Project } from "../../support/project.js";

test("servers and commands on one folder lose no update and keep one chain", async () => {
  const project = new Project({}, { autoApprove: "medium" });
  const clients = await Promise.all([0, 1, 2].map(() => project.serve()));
  const lines = (who, count) => Array.from({ length: count }, (_, n) => `${who}-${n}\n`);
  await Promise.all([
    ...clients.flatMap((client, who) =>
      lines(who, 20).map((content) => client.call("append_file", { filename: "f", content })),
    ),
    ...lines("cli", 4).map((content) =>
      project.cli(["run", "-"], { input: block("append", { filename: "f" }, content) }),
    ),
  ]);
  expect(
    project
      .read("f")
      .split(/(?<=\n)/)
      .sort(),
  ).toEqual(
    [0, 1, 2]
      .flatMap((who) => lines(who, 20))
      .concat(lines("cli", 4))
      .sort(),
  );
  expect(await project.service.verify()).toMatchObject({ intact: true, entries: 64 * 3 });
});

test("an operation that three processes approve at once is applied once", async () => {
  const project = new Project({ f: "" });
  const { id } = (await project.submit(block("append", { filename: "f" }, "once\n"))).operation;
  await Promise.all([1, 2, 3].map(() => project.cli(["approve", id, "--yes"])));
  expect(project.read("f")).toBe("once\n");
  expect((await project.service.audit(50)).entries.filter(({ event }) => event === "commit")).toHaveLength(1);
});

/** Holds a service's lock until the returned function is called. */
async function holdLock({ store }) {
  let release;
  await new Promise((isHeld) => {
    const done = store.locked(() => {
      isHeld();
      return new Promise((resolve) => {
        release = () => {
          resolve();
          return done;
        };
      });
    });
  });
  return release;
}

const eventsOf = async (service) => (await service.audit(50)).entries.reverse();

describe("a folder that is served from inside another", () => {
  async function nested() {
    const project = new Project({ "a.txt": "a\n", "deep/inner/b.txt": "b\n" }, { autoApprove: "high" });
    const inner = new Service(path.join(project.base, "deep/inner"), project.service.settings);
    await inner.pending();
    return { project, inner };
  }

  test.each([
    ["an edit in it", block("append", { filename: "deep/inner/b.txt" }, "x"), ["b.txt"]],
    ["a delete in it", block("delete", { filename: "deep/inner/b.txt" }), ["b.txt"]],
  ])("is locked for %s, and has that and its undo in its log", async (_, document, paths) => {
    const { project, inner } = await nested();
    const before = project.tree();
    const release = await holdLock(inner);
    const submitted = project.submit(document);
    expect(await Promise.race([submitted, sleep(200, "waits")])).toBe("waits");
    expect(project.tree()).toEqual(before);
    await release();
    const { operation } = await submitted;
    const undo = await project.service.undo(operation.id, AGENT);
    expect(await eventsOf(inner)).toMatchObject(
      [operation, undo.operation].map(({ id }) => ({ event: "commit", operation: id, storedIn: project.base, paths })),
    );
  });

  test("is not waited for by a change beside it", async () => {
    const { project, inner } = await nested();
    const release = await holdLock(inner);
    expect((await project.submit(block("append", { filename: "a.txt" }, "x"))).status).toBe("applied");
    await release();
    expect(await eventsOf(inner)).toEqual([]);
  });

  test("can be moved away and back", async () => {
    const { project, inner } = await nested();
    const { operation } = await project.submit(block("move", { filepath1: "deep", filepath2: "other" }));
    expect([operation.status, project.read("other/inner/b.txt")]).toEqual(["applied", "b\n"]);
    await project.service.undo(operation.id, AGENT);
    expect(await eventsOf(inner)).toContainEqual(expect.objectContaining({ operation: operation.id }));
  });
});

test("a read that was answered while the lock was busy is logged, though its server is killed", async () => {
  const project = new Project({ payroll: "figures\n" });
  const reader = await project.serve();
  await reader.call("list_operations");
  const release = await holdLock(project.service);
  expect((await reader.call("read_file_all", { filename: "payroll" })).text).toContain("figures");
  process.kill(reader.transport.pid, "SIGKILL");
  await release();
  expect(await eventsOf(project.service)).toMatchObject([{ event: "read", reads: [{ path: "payroll" }] }]);
  expect(await project.service.verify()).toMatchObject({ intact: true, entries: 1 });
});

test("a submission whose entry a power cut took from the audit log is logged again", async () => {
  const project = new Project();
  await project.apply(block("create", { filename: "first" }));
  const files = ["audit.jsonl", "audit-head.json"].map((name) => path.join(project.service.stateFolder, name));
  const flushed = files.map((file) => fs.readFileSync(file));
  const document = block("create", { filename: "second" });
  const { operation } = await project.submit(document);
  for (const [at, file] of files.entries()) fs.writeFileSync(file, flushed[at]);
  const service = project.open();
  expect((await eventsOf(service)).at(-1)).toMatchObject({ event: "submission", operation: operation.id, document });
  expect(await project.open().verify()).toMatchObject({ intact: true, entries: 4 });
});

test("an end that the disk has no room for is not in the audit log", async () => {
  const project = new Project();
  const { id } = (await project.submit(block("create", { filename: "f" }))).operation;
  const { error } = await intercepting(
    (name, [, bytes], proceed) => {
      if (name === "writeSync" && String(bytes).includes('"kind":"ended"')) throw systemError("ENOSPC");
      return proceed();
    },
    () => project.service.reject({ ids: [id], decider: PERSON }),
  );
  expect([error.code, (await project.service.get(id)).status]).toEqual(["ENOSPC", "pending"]);
  expect(await eventsOf(project.service)).toMatchObject([{ event: "submission" }]);
});

test("a rejection that the audit log has no room for is logged once there is", async () => {
  const project = new Project();
  const { id } = (await project.submit(block("create", { filename: "f" }))).operation;
  const { value } = await intercepting(
    (name, [, bytes], proceed) => {
      if (name === "writeSync" && String(bytes).includes('"event":"decision"')) throw systemError("ENOSPC");
      return proceed();
    },
    () => project.service.reject({ ids: [id], decider: PERSON }),
  );
  expect(value).toMatchObject([{ status: "rejected" }]);
  expect(await eventsOf(project.service)).toMatchObject([{ event: "submission" }, { decision: "reject" }]);
});

test("a commit whose submission and decision a power cut took from the audit log gets them again", async () => {
  const project = new Project();
  await project.apply(block("create", { filename: "first" }));
  const files = ["audit.jsonl", "audit-head.json"].map((name) => path.join(project.service.stateFolder, name));
  const flushed = files.map((file) => fs.readFileSync(file));
  const submission = await project.submit(block("create", { filename: "second" }));
  let isCut = false;
  await intercepting(
    (name, [, bytes], proceed) => {
      isCut ||= name === "writeSync" && String(bytes).includes('"event":"commit"');
      if (isCut) throw systemError("EIO");
      return proceed();
    },
    () => project.approve(submission),
  );
  for (const [at, file] of files.entries()) fs.writeFileSync(file, flushed[at]);
  const own = (await eventsOf(project.open())).filter(({ operation }) => operation === submission.operation.id);
  expect(own.slice(1)).toMatchObject([
    { event: "submission" },
    { decision: "approve", ...PERSON },
    { event: "commit" },
  ]);
});
