// What one request asks of the file system. Unlike a time, a count is the same on every machine.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { requires } from "../support/platform.js";
import { answers, Project } from "../support/project.js";

const ROUNDS = 5;

/** The mean number of calls on files, and of flushes, that all the server's threads make for one round of `work`. */
async function count(project, client, work) {
  await work(0);
  const trace = path.join(project.root, "trace");
  const tracer = spawn("strace", ["-f", "-y", "-e", "trace=%file,%desc", "-o", trace, "-p", client.transport.pid]);
  await once(tracer.stderr, "data");
  for (let round = 1; round <= ROUNDS; round++) await work(round);
  tracer.kill("SIGINT");
  await once(tracer, "close");
  // V8 maps memory whenever it sees fit.
  const calls = fs.readFileSync(trace, "utf8").match(/^\d+ +(?!mmap)\w+\((?!\d+<(pipe|socket|anon_inode|UNIX))/gm);
  const flushes = calls.filter((call) => /(fsync|fdatasync|syncfs)\($/.test(call));
  return { calls: calls.length / ROUNDS, flushes: flushes.length / ROUNDS };
}

test("a read and an approved edit stay within their counts of system calls", async () => {
  requires("linux");
  const code = Array.from({ length: 2000 }, (_, n) => `const value${n} = ${n};\n`).join("");
  const project = new Project({ "src/notes.txt": "a line of text\n".repeat(500), "src/code.js": code });
  const client = await project.serve({ onForm: answers("approve") });

  const read = await count(project, client, async () =>
    expect((await client.call("read_file_all", { filename: "src/notes.txt" })).status).toBe("done"),
  );
  const edit = await count(project, client, async (round) => {
    const change = { filename: "src/code.js", searchString: `value${900 + round} `, newString: `v${round} ` };
    const { id } = await client.call("replace_in_file", change);
    expect((await client.call("approve_operation", { id })).status).toBe("applied");
  });

  expect([read.flushes, edit.flushes]).toEqual([0, 9]);
  expect(read.calls).toBeLessThanOrEqual(25);
  expect(edit.calls).toBeLessThanOrEqual(200);
});
