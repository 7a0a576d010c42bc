import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { sandboxed } from "../../sandbox/support.js";
import { answers, block, Project } from "../../support/project.js";
import { printed, projectWithCheck, runCheck } from "./support.js";

const FILES = { a: "wrong\n", b: "1\n", "test.sh": 'printf "\\033[31m%s\\033[0m\\n" "$(cat a)" "$@"; grep -q right a' };
const FIX = { filename: "a", old_string: "wrong", new_string: "right" };
/** It goes on until the test makes the file `go` in its copy. */
const SLOW = "echo started; until [ -e go ]; do sleep 0.02; done; cat a";
const letGo = (project) => fs.writeFileSync(path.join(project.service.stateFolder, "checks/copy/go"), "");
const audited = async (project) =>
  (await project.service.audit(50, undefined, ({ event }) => event === "check")).entries;

sandboxed("an agent fails, fixes and passes with no question, and is then asked about once", async () => {
  const project = projectWithCheck(FILES, { args: true });
  const before = project.tree();
  const client = await project.serve({ onForm: answers("approve") });
  const { description } = (await client.listTools()).tools.find(({ name }) => name === "run_check");
  expect(description).toContain("Checks: test (sh test.sh [args]).");
  expect(await client.call("run_check", { name: "test", args: ["x y"] })).toMatchObject({
    status: "done",
    exitCode: 1,
    isError: false,
    text: "test failed: it ended with exit code 1.\n--- stdout ---\nwrong\nx y\n--- End of stdout ---",
  });
  expect((await client.call("run_check", { name: "test", outputLine: 2 })).text).toContain(
    "lines 2 to 2 of 2 ---\nx y",
  );
  expect((await client.call("run_check", { name: "tset" })).text).toContain("Use one of test.");
  expect((await client.call("edit_file", FIX)).text).toContain('{"id":"all"}');
  const document = block("delete", { filename: "b" }) + block("runCheck", { name: "test" });
  expect((await client.call("submit_ysfoml", { document, description: "Drop b" })).text).toContain("test passed");
  expect(project.tree()).toEqual(before);

  const { id, text } = await client.call("approve_operation", { id: "all" });
  expect(text).toMatch(/applied: the change is on disk \(.*1 file.*1 file/);
  expect(client.forms.map(({ message }) => message)).toEqual([
    expect.stringMatching(/Drop b[\s\S]*Check: test passed on exactly these files\.\n/),
  ]);
  await project.undo({ id });
  expect(project.tree()).toEqual(before);
  expect((await audited(project)).map(({ args, exitCode }) => [args, exitCode])).toEqual([
    [[], 0],
    [["x y"], 1],
  ]);
});

sandboxed("a document's check sees the blocks before it, and later blocks can depend on it", async () => {
  const project = projectWithCheck(FILES);
  const check = (saveAs) => block("runCheck", { name: "test", saveAs });
  const fix = block("create", { filename: "a", if: "first.exitCode == 1" }, "right\n");
  const { status, results } = await project.submit(
    check("first") + fix + check("second") + block("assert", { that: "second.ok" }),
  );
  expect([status, results]).toEqual(["pending", expect.stringMatching(/test failed[\s\S]*test passed/)]);
  expect(await audited(project)).toHaveLength(2);
  expect((await project.submit(check("only"))).status).toBe("done");
});

sandboxed.each([
  ["the level", { maxLevel: "low" }, {}, "above the limit of low"],
  ["a rule", { rules: [{ decision: "deny", actions: ["runCheck"], reason: "Not today" }] }, {}, "Not today"],
  ["arguments", {}, { args: "x" }, "allows no arguments"],
])("%s can forbid a check, as a call and as a block", async (_, config, values, message) => {
  const project = projectWithCheck(FILES, {}, config);
  await expect(runCheck(project.service, { args: values.args ? [values.args] : [] })).rejects.toThrow(message);
  expect((await project.submit(block("runCheck", { name: "test", ...values }))).problems[0].message).toContain(message);
  expect(await audited(project)).toEqual([]);
});

sandboxed("it has the user's variables, the folders that they lend it, and its time limit", async () => {
  const project = projectWithCheck({
    "test.sh": 'echo "$A $B $NO_COLOR."; cat ../lent/a; sleep 60',
    "../lent/a": "lent",
  });
  const check = { command: ["sh", "test.sh"], env: { B: "own" }, read: [`${project.root}/lent`], timeoutSeconds: 1 };
  const exec = { allow: { sh: "/bin/sh" }, env: { A: "all", B: "all" } };
  project.write({ "../config.json": JSON.stringify({ exec, checks: { test: check } }) });
  expect(await runCheck(project.service)).toMatchObject({
    passed: false,
    stdout: "all own .\nlent",
    summary: "timed out after 1 s and was killed.",
  });
});

sandboxed(
  "one that outlasts a call is joined by the next, unless the files have changed, and can be stopped",
  async () => {
    const project = projectWithCheck({ a: "old", "test.sh": SLOW });
    const look = () => runCheck(project.service, { patience: AbortSignal.timeout(100) });
    const started = async () => {
      await expect.poll(async () => (await look()).stdout, { timeout: 20_000 }).toBe("started\n");
      return (await look()).id;
    };
    const first = await started();
    await project.call("create_file", { filename: "a", content: "new" });
    await expect.poll(async () => (await look()).id, { timeout: 20_000 }).not.toBe(first);
    const second = await started();
    letGo(project);
    expect(await runCheck(project.service)).toMatchObject({ id: second, stdout: "started\nnew" });

    const third = await started();
    const waiting = runCheck(project.open(), { args: [], signal: AbortSignal.timeout(300) });
    await expect(waiting).rejects.toThrow("test did not run. The call was cancelled.");
    await (await project.open().openChecks()).review.stop(third);
    await expect(runCheck(project.service)).rejects.toThrow("The user stopped it.");
    expect((await audited(project)).map(({ exitCode }) => exitCode)).toEqual([undefined, 0, undefined]);
  },
);

sandboxed("a result is for exactly these files until one is unticked, amended, added or saved by hand", async () => {
  const project = projectWithCheck({ ...FILES, ".gitignore": "*.log\n" }, { args: true });
  const { review: checks } = await project.service.openChecks();
  const document = ["a", "c", "kept.log"].map((filename) => block("create", { filename }, "right\n")).join("");
  const review = await project.service.review([(await project.submit(document)).operation.id]);
  const said = async (choice) => (await checks.states({ review, ...choice }))[0].text;
  const [PASSED, EARLIER] = ["test passed on exactly these files.", "test passed on earlier files, not on these."];
  expect(await said()).toBe("test has not been run.");
  await runCheck(project.service, { args: ["only one"] });
  expect(await said()).toBe(`${PASSED} The agent added: "only one"`);
  await printed(project);
  project.write({ "server.log": "noise", b: FILES.b });
  expect(await said()).toBe(PASSED);
  expect(await said({ unticked: ["kept.log"] })).toBe(EARLIER);
  expect(await said({ review: review.amend([{ path: "c", text: "mine\n" }]) })).toBe(EARLIER);

  const unticked = ["a"];
  expect(await said({ unticked })).toBe(EARLIER);
  await checks.whenEnded(await checks.run("test", { review, unticked }), new AbortController().signal);
  expect(await said({ unticked })).toBe("test failed on exactly these files: it ended with exit code 1.");
  expect(await said()).toBe(PASSED);
  expect((await project.service.openChecks()).latest("test").stdout).toBe("right\n");
  project.write({ b: "2\n" });
  expect((await checks.states({ review }))[0].current).toBe(false);
});

sandboxed("a check for every review runs before the form, which shows how it failed", async () => {
  const project = projectWithCheck(FILES, { onReview: true });
  const client = await project.serve({ onForm: answers("reject") });
  await client.call("edit_file", { ...FIX, new_string: "worse" });
  expect((await client.call("approve_operation", { id: "all" })).status).toBe("rejected");
  expect(client.forms[0].message).toContain(
    "Check: test failed on exactly these files: it ended with exit code 1.\n  | worse",
  );
});

test("a check is offered only in its own folders, and must run an allowed program", async () => {
  const checks = { test: { command: ["node"], folders: [path.resolve("/elsewhere")] } };
  const project = new Project({}, { exec: { allow: { node: process.execPath } }, checks });
  expect(JSON.stringify(await (await project.serve()).listTools())).not.toMatch(/run_check|runCheck/);
  project.write({ "../config.json": JSON.stringify({ checks }) });
  expect(() => project.open()).toThrow("The check test runs 'node', which is not a key of exec.allow");
});

sandboxed("a document whose check outlasts the call is queued, and sending it again waits for that run", async () => {
  const project = projectWithCheck({ "test.sh": SLOW });
  const document = block("create", { filename: "a" }, "new") + block("runCheck", { name: "test" });
  const send = (ms) => project.submit(document, { patience: ms && AbortSignal.timeout(ms) });
  expect(await send(50)).toMatchObject({ status: "pending", results: expect.stringContaining("still running") });
  await expect.poll(async () => (await send(100)).results, { timeout: 20_000 }).toContain("started");
  letGo(project);
  expect((await send()).results).toMatch(/^test passed[\s\S]*new/);
  expect(await audited(project)).toHaveLength(1);
});

sandboxed("with several folders, a check runs in the one that has work pending, or the one that is named", async () => {
  const project = projectWithCheck({ "test.sh": "echo base", "../other/test.sh": "cat a" });
  const other = path.join(project.root, "other");
  const client = await project.serve({ flags: ["--folder", other], onForm: answers("approve") });
  const ran = async (more) => (await client.call("run_check", { name: "test", ...more })).text;
  expect(await ran()).toContain("\nbase\n");
  await client.call("create_file", { filename: `${other}/a`, content: "there\n" });
  expect(await ran()).toContain("\nthere\n");
  expect(await ran({ base: project.base })).toContain("\nbase\n");
  expect((await client.call("approve_operation", { id: "all" })).text).toMatch(/applied[\s\S]*Folder: .*other/);
  expect((await client.call("approve_operation", { id: "all" })).text).toContain("You have nothing pending");
});
