import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { signatures } from "../../src/ysfoml/reference.ts";
import { processesWith, projectWithCommands, run, sandboxed, script } from "../sandbox/support.js";
import { answers, block, CLI, PERSON, Project, REPOSITORY } from "../support/project.js";

const SLOW = { "slow.sh": "echo begun; sleep 600" };
const begun = (project, id) =>
  expect.poll(() => project.open().output(id), { timeout: 60_000 }).toMatchObject({ running: true, stdout: "begun\n" });
const eventsOf = async (project, event) =>
  (await project.service.audit(100)).entries.filter((entry) => entry.event === event);

test("commands are off until the level is raised and the program is listed", async () => {
  const problem = async (config, interpreter) =>
    (await new Project({ a: "" }, config).submit(script("a", { interpreter }))).problems[0].message;
  expect(await problem({ exec: { allow: { sh: "/bin/sh" } } }, "sh")).toContain("above the limit of high");
  expect(await problem({ maxLevel: "extremelyHigh" }, "/bin/sh")).toContain("not an allowed program");
  expect(await problem({ maxLevel: "extremelyHigh" }, "constructor")).toContain("not an allowed program");
});

sandboxed("the specification's scenario: a script runs only if its hash matches", async () => {
  const project = projectWithCommands();
  const example = path.join(REPOSITORY, "examples/checked-script.ysfoml");
  expect((await project.cli(["run", example, "--yes"])).code).toBe(0);
  expect([project.read("total.txt"), project.read("report.txt")]).toEqual([
    "300\n",
    expect.stringContaining("add up to 300"),
  ]);
  project.write({ "total.cjs": `${project.read("total.cjs")}// altered\n` });
  const { code, stderr } = await project.cli(["run", example, "--yes"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("is not the script that was checked")]);
  expect(await eventsOf(project, "command")).toMatchObject([{ exitCode: 0, stdout: "2 rows add up to 300\n" }]);
});

sandboxed("the review gives the program, arguments, script and limit, and an altered script goes stale", async () => {
  const project = projectWithCommands({ "-a.sh": "echo 1" });
  const { operation } = await project.submit(script("-a.sh", { args: '["x y"]', timeout: 9999 }));
  const { effect } = await project.service.review([operation.id]);
  expect(effect.facts.slice(0, 3).map(({ value }) => value)).toEqual(["/bin/sh", './-a.sh "x y"', "120 s"]);
  expect(effect.script).toEqual({ path: "-a.sh", text: "echo 1", hash: expect.stringMatching(/^[0-9a-f]{64}$/) });
  project.write({ "-a.sh": "echo 2" });
  expect((await project.approve({ operation })).status).toBe("stale");
  expect(await project.service.output(operation.id)).toBeUndefined();
});

sandboxed.each([["ask"], ["client"]])("no form, rule or mode runs one under --approval %s", async (approval) => {
  const project = projectWithCommands(
    { "a.sh": "" },
    { approval, autoApprove: "high", rules: [{ decision: "allow" }] },
  );
  const client = await project.serve({ onForm: answers("approve") });
  const { id } = await client.call("execute_script", { filename: "a.sh", interpreter: "sh" });
  expect((await client.call("approve_operation", { id, waitSeconds: 0 })).status).toBe("pending");
  expect(client.forms).toEqual([]);
  await expect(project.approve({ operation: { id } }, { decider: { by: "person", via: "form" } })).rejects.toThrow(
    "only on",
  );
  expect(await eventsOf(project, "start")).toEqual([]);
});

sandboxed("the agent's wait covers the run, and gives the ends of the output and the next id", async () => {
  const project = projectWithCommands({ "a.sh": "sleep 1; seq 100000; echo oops >&2; touch made" });
  const client = await project.serve({ flags: ["--max-output", "3000"] });
  const { id } = await client.call("execute_script", { filename: "a.sh", interpreter: "sh", args: ["a"] });
  const waiting = client.call("get_operation", { id, waitSeconds: 45 });
  const { next } = await project.approve({ operation: { id } });
  const { status, text } = await waiting;
  expect(status).toBe("applied");
  expect(text).toMatch(/exit code 0.*--- stdout ---\n1\n2\n.*left out.*outputLine.*\]\n.*\n100000\n.*oops/s);
  expect(text).toContain(`approve_operation {"id":"${next}"}`);
  expect(text.length).toBeLessThanOrEqual(3000);
});

sandboxed("it sees pending work, and one decision starts one command", async () => {
  const project = projectWithCommands({ "a.sh": "cat data" });
  const data = await project.submit(block("create", { filename: "data" }, "pending"));
  const command = await project.submit(script("a.sh"));
  const later = await project.submit(block("append", { filename: "a.sh" }, " data") + script("a.sh"));
  expect((await project.service.review([later.operation.id])).ids).toEqual([data.operation.id, command.operation.id]);
  await project.approve(later);
  expect((await project.service.output(command.operation.id)).stdout).toBe("pending");
  expect((await project.service.get(later.operation.id)).status).toBe("pending");
  await project.approve(later);
  expect((await project.service.output(later.operation.id)).stdout).toBe("pendingpending");
});

sandboxed("two approvers run it once, and both see its end", async () => {
  const project = projectWithCommands({ "a.sh": "echo once; sleep 1" });
  const ids = [(await project.submit(script("a.sh"))).operation.id];
  const request = { ids, digest: (await project.service.review(ids)).digest, decider: PERSON };
  const results = await Promise.all([project.open().approve(request), project.open().approve(request)]);
  expect(results.flat().map(({ status }) => status)).toEqual(["applied", "applied"]);
  expect((await project.service.output(ids[0])).stdout).toBe("once\n");
});

sandboxed("while it runs the folder stays usable, and any process can cancel it", async () => {
  const project = projectWithCommands(SLOW);
  const marker = `${path.basename(project.root)}-run`;
  const submission = await project.submit(
    block("create", { filename: "first" }, "1") + script("slow.sh", { args: marker }),
  );
  const { id } = submission.operation;
  const approved = project.approve(submission);
  await begun(project, id);
  expect(await project.open().get(id)).toMatchObject({ status: "pending", running: true });
  expect((await project.apply(block("create", { filename: "other" }, "x"))).status).toBe("applied");
  await project.open().cancel(id);
  expect(await approved).toMatchObject({ status: "failed", reason: expect.stringContaining("cancelled") });
  expect([project.has("first"), processesWith(marker)]).toEqual([false, []]);
});

sandboxed.each([
  ["SIGKILL", "interrupted"],
  ["SIGINT", "cancelled"],
])("after %s to its approver it has failed, is gone, and does not run again", async (signal, reason) => {
  const project = projectWithCommands(SLOW);
  const marker = `${path.basename(project.root)}-run`;
  const submission = await project.submit(script("slow.sh", { args: marker }));
  const { id } = submission.operation;
  const approver = spawn(process.execPath, [CLI, "approve", id, "--yes", ...project.flags], {
    env: project.env,
    stdio: "ignore",
  });
  onTestFinished(() => approver.kill("SIGKILL"));
  await begun(project, id);
  approver.kill(signal);
  await once(approver, "exit");
  await expect.poll(() => processesWith(marker), { timeout: 20_000 }).toEqual([]);
  expect(await project.approve(submission)).toMatchObject({
    status: "failed",
    reason: expect.stringContaining(reason),
  });
  await project.service.get(id);
  expect(fs.readdirSync(path.join(project.service.stateFolder, "runs", id))).not.toContain("work");
  expect(await eventsOf(project, "start")).toHaveLength(1);
});

sandboxed("a user-added action is a tool, and a parameter fills one argument", async () => {
  const greet = { description: "Greet", command: ["sh", "a.sh", "to={{who}}"], parameters: ["who"] };
  const project = projectWithCommands({ "a.sh": 'echo "$#:$1"' }, { actions: { sayHello: greet } });
  const { tools } = await (await project.serve()).listTools();
  expect(tools.find(({ name }) => name === "say_hello").inputSchema.required).toEqual(["who"]);
  const { stdout } = await run(project, block("sayHello", { actionSource: "userAdded", who: "a b; $(id)" }));
  expect(stdout).toBe("1:to=a b; $(id)\n");
  expect((await project.submit(block("other", { actionSource: "userAdded" }))).problems[0].message).toContain(
    "unsupported",
  );
});

test.each([
  [{ createFile: {} }, "name of another"],
  [{ approveOperation: {} }, "name of another"],
  [{ mine: { parameters: ["if"] } }, "blocks already use"],
])("the declaration %j stops the start", (declared, message) => {
  const actions = Object.fromEntries(
    Object.entries(declared).map(([name, more]) => [name, { description: "d", command: ["sh"], ...more }]),
  );
  expect(() => new Project({}, { actions }).open()).toThrow(message);
});

test("the tools for effects and logic stay within their share of the tool list", async () => {
  const project = projectWithCommands();
  const { tools } = await (await project.serve()).listTools();
  const ours = tools.filter(({ name }) => ["execute_script", "compile_code", "download_file"].includes(name));
  expect(ours).toHaveLength(3);
  expect(JSON.stringify(ours).length).toBeLessThanOrEqual(1500);
  const names = ["set", "assert", "downloadFile", "executeScript", "compileCode"];
  expect(signatures(names.map((name) => project.service.catalogue.find(name))).length).toBeLessThanOrEqual(450);
});
