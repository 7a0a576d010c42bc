// What the agent is told is what happened.
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { log } from "../../../src/common/log.ts";
import { intercepting, interruptAt, systemError } from "../../support/faults.js";
import { STRIDE } from "../../support/platform.js";
import { AGENT, answers, block, PERSON, Project } from "../../support/project.js";

const append = (filename) => block("append", { filename }, "more\n");
const USER = { author: { kind: "person", name: "terminal" } };

describe("a change that was applied is never answered as refused", () => {
  const WAYS = {
    "by a rule": async (project) => () => project.submit(append("f")),
    "by a person": async (project) => {
      const ids = [(await project.submit(append("f"))).operation.id];
      const { digest } = await project.service.review(ids);
      return async () => (await project.service.approve({ ids, digest, decider: PERSON })).at(-1);
    },
  };

  test.each([
    ["by a rule", "error"],
    ["by a rule", "death"],
    ["by a person", "error"],
  ])(
    "%s, after %s at any call",
    async (way, how) => {
      // The logger is loaded on first use, and loading a module is not what is to fail here.
      log();
      for (let at = 1, isReached = true; isReached; at += STRIDE) {
        // A fresh project each time, since a pruning that never completes would grow faster than `at`.
        const project = new Project({ f: "" }, way === "by a rule" ? { autoApprove: "medium" } : {});
        const work = await WAYS[way](project);
        const { value, error, wasReached } = await interruptAt(at, how, work);
        isReached = wasReached;
        const { operations } = await project.service.pending();
        await project.service.reject({ ids: operations.map(({ id }) => id), decider: { by: "agent", via: "tool" } });
        // If the commit's last mark and its withdrawal both fail, nobody can know yet, and the error says so.
        if (!/cannot be settled yet/.test(error?.message) || how === "error")
          expect([at, value?.status === "applied"]).toEqual([at, project.read("f") !== ""]);
      }
    },
    120_000,
  );

  /** Runs `work` on a disk that fills up as soon as the file has been replaced, and has room again once an object is removed. */
  function fillingUp(project, work) {
    let state = "roomy";
    return intercepting(
      (name, args, proceed) => {
        if (state === "full" && name === "writeSync" && args[0] > 2 && args[3] > 1) throw systemError("ENOSPC");
        if (state === "full" && name === "rmSync" && path.basename(path.dirname(args[0])) === "objects")
          state = "freed";
        const result = proceed();
        if (state === "roomy" && name === "renameSync" && path.basename(args[1]) === "f") state = "full";
        return result;
      },
      () => work(project.service),
    );
  }

  test("when the disk is too full to record it, and pruning then makes room", async () => {
    const project = new Project({ f: "", old: "x".repeat(100_000) }, { autoApprove: "high" });
    for (const document of [block("delete", { filename: "old" }), append("g")]) await project.submit(document);
    const { value, error } = await fillingUp(project, async (service) => {
      const { operation } = await project.submit(append("f"));
      const again = await project.submit(append("f")).catch((refusal) => refusal.message);
      return [operation, await service.get(operation.id), again, await service.prune({ bytes: 0, days: 0 })];
    });
    const applied = { status: "applied", notes: [expect.stringContaining("the disk is full")] };
    expect(error ?? value).toMatchObject([applied, applied, expect.stringContaining("was applied"), { dropped: 1 }]);
    expect([project.read("f"), (await project.service.verify()).intact]).toEqual(["more\n", true]);
    await project.undo(value[0]);
    expect(project.read("f")).toBe("");
  });
});

test.each([0, 300])(
  "an error after a person has approved in a form, %i ms later, is reported as that error",
  async (delay) => {
    const project = new Project({ f: "" });
    const onForm = async () => {
      await new Promise((resolve) => setTimeout(resolve, delay));
      project.write({ ".ysfomlignore": { folder: true } });
      return answers("approve")();
    };
    const client = await project.serve({ onForm });
    const { id } = await client.call("append_file", { filename: "f", content: "x" });
    const first = await client.call("approve_operation", { id, waitSeconds: delay ? 0 : 20 });
    const told = async () => (delay ? await client.call("get_operation", { id }) : first).text;
    await expect.poll(told, { timeout: 20_000 }).toContain(".ysfomlignore cannot be read");
  },
);

test("a base folder that has gone is named as the cause, and what is pending is kept", async () => {
  const project = new Project({ f: "" });
  const pending = await project.submit(append("f"));
  fs.renameSync(project.base, `${project.base}-away`);
  const said = (promise) => promise.then(JSON.stringify, (error) => error.message);
  for (const act of [
    () => project.call("read_file_all", { filename: "f" }),
    () => project.submit(append("g")),
    () => project.service.get(pending.operation.id),
    () => project.service.undo(pending.operation.id, AGENT),
  ])
    expect(await said(act())).toMatch(/The base folder .* has gone/);
  fs.renameSync(`${project.base}-away`, project.base);
  expect(await project.approve(pending)).toMatchObject({ status: "applied" });
});

describe("nothing is said to have changed that has not", () => {
  test("when a rejection uncovers the user's own pending document", async () => {
    const project = new Project({ f: "", g: "" });
    const first = await project.submit(append("f"));
    await project.submit(append("f") + append("g"), USER);
    const last = await project.submit(append("g"));
    await project.service.reject({ ids: [first.operation.id], decider: PERSON });
    expect((await project.service.pending()).operations).toHaveLength(2);
    expect(await project.approve(last)).toMatchObject({ status: "applied" });
    expect(project.read("g")).toBe("more\n");
  });

  test("when a file that it built on was left out", async () => {
    const project = new Project({ f: "", g: "" });
    const first = await project.submit(append("f") + append("g"));
    const { operation } = await project.submit(append("g"));
    await project.approve(first, { unticked: ["g"] });
    expect((await project.service.get(operation.id)).reason).toContain(`${first.operation.id}, which the user`);
  });
});
