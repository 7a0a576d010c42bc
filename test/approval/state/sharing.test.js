import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { expect, test } from "vitest";
import { Lock, lockBySocket } from "../../../src/storage/lock.ts";
import { block, Project, REPOSITORY } from "../../support/project.js";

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

test("the lock of a killed process is free at once", async () => {
  const file = path.join(new Project().home, "lock");
  const hold = `require("fs-native-extensions").tryLock(require("fs").openSync(process.argv[1], "a")); console.log(); process.stdin.resume();`;
  const holder = spawn(process.execPath, ["-e", hold, file], { cwd: REPOSITORY });
  await once(holder.stdout, "data");
  let wasKilled = false;
  const held = new Lock(file).hold(() => wasKilled);
  setTimeout(() => (wasKilled = holder.kill("SIGKILL")), 100);
  expect(await held).toBe(true);
});

test.skipIf(process.platform !== "linux")(
  "the lock for systems without the native module admits one holder",
  async () => {
    const file = path.join(new Project().home, "lock");
    const events = [];
    const work = async () => {
      events.push("in");
      await new Promise((resolve) => setTimeout(resolve, 20));
      events.push("out");
    };
    await Promise.all([1, 2, 3].map(() => new Lock(file, { tryLock: lockBySocket }).hold(work)));
    expect(events).toEqual(["in", "out", "in", "out", "in", "out"]);
  },
);
