// What a command wrote, on its way back as an operation.
import path from "node:path";
import { expect } from "vitest";
import { outputLines } from "../../src/approval/review/unified.ts";
import { block } from "../support/project.js";
import { approveNext, projectWithCommands, run, sandboxed, script } from "./support.js";

sandboxed("it is pending with the output beside it, always asks, and can be undone", async () => {
  const commands =
    "echo done; echo new > edit; rm -r old; mkdir -p a/b; echo 1 > a/b/c; chmod 4755 same; ln -s edit link; rm swap; mkdir swap";
  const files = { "go.sh": commands, edit: "old\n", "old/x": "x", same: "s", swap: "" };
  const project = projectWithCommands(files, { autoApprove: "high", rules: [{ decision: "allow" }] });
  const before = project.tree();
  const result = await run(project, script("go.sh"));
  expect(project.tree()).toEqual(before);
  const review = await project.service.review([result.next]);
  expect(review.operations[0]).toMatchObject({ status: "pending", level: "high", verdict: { rule: "always:follows" } });
  expect([...outputLines(review)].at(-1).text).toBe("  | done");
  const applied = await approveNext(project, result);
  expect(project.tree()).toMatchObject({
    edit: "file 644: new\n",
    same: "file 755: s",
    link: "link to edit",
    swap: "folder 755",
  });
  expect([project.has("old"), project.read("a/b/c")]).toEqual([false, "1\n"]);
  await project.approve({
    operation: (await project.open({ autoApprove: "none" }).undo(applied.id, { kind: "person", name: "t" })).operation,
  });
  expect(project.tree()).toEqual(before);
});

sandboxed("what was hidden from it does not look deleted, and cannot be replaced", async () => {
  const files = { ".env": "s", "d/.env": "s", "d/a": "a", ".git/HEAD": "h", "node_modules/p": "p" };
  const project = projectWithCommands({
    ...files,
    "go.sh": "rm -r d; echo x > .env; mkdir -p .git/hooks; echo x > .git/hooks/h",
  });
  const before = project.tree();
  const result = await run(project, script("go.sh"));
  expect(result.results).toContain("'.env' is a secret");
  expect((await approveNext(project, result)).warnings).toEqual([
    { kind: "leftOut", subjects: ["d", ".env", ".git"], count: 3 },
  ]);
  delete before["d/a"];
  expect(project.tree()).toEqual(before);
});

sandboxed(
  "links that lead out, to a secret or into git are left out, as are pipes and names that mislead",
  async () => {
    const commands =
      "ln -s ../x out; ln -s . here; ln -s here/.. up; ln -s .env s; ln -s .git/config g; ln -sf / kept; mkfifo p; touch 'a\\b'";
    const project = projectWithCommands({ "go.sh": commands, kept: "k", ".env": "s" });
    const before = project.tree();
    await approveNext(project, await run(project, script("go.sh")));
    expect(project.tree()).toEqual({ ...before, here: "link to ." });
  },
);

sandboxed("a guarded file is warned of, and rules and hooks judge each file", async () => {
  const hook = `grep -q 'no\\.js' && echo '{"cancel":true,"errorMessage":"No js"}'; :`;
  const rules = [{ decision: "deny", paths: ["locked"] }];
  const project = withHook("PreToolUse", { "go.sh": 'touch "$(echo $1 | tr _ .)"' }, hook, { rules });
  expect((await run(project, script("go.sh", { args: "locked" }))).run.stopped).toContain(
    "The user forbids create on 'locked'",
  );
  expect((await run(project, script("go.sh", { args: "no_js" }))).run.stopped).toContain("No js");
  const { next } = await run(project, script("go.sh", { args: "CLAUDE.md" }));
  expect(await project.service.get(next)).toMatchObject({ level: "high", warnings: [{ kind: "guarded" }] });
});

function withHook(name, files, lines, more) {
  const project = projectWithCommands({ ...files, "../hook": { content: `#!/bin/sh\n${lines}`, mode: 0o755 } }, more);
  const config = {
    ...JSON.parse(project.read("../config.json")),
    hooks: { [name]: [path.join(project.root, "hook")] },
  };
  project.write({ "../config.json": JSON.stringify(config) });
  return project;
}

sandboxed("a hook sees the text that it wrote, and more than a hook can take is refused", async () => {
  const files = { "key.sh": "echo TOKEN > a", "binary.sh": "printf '\\0TOKEN' > a", "long.sh": "seq 3000000 > a" };
  const project = withHook("PreToolUse", files, `grep -q TOKEN && echo '{"cancel":true,"errorMessage":"No keys"}'; :`);
  expect((await run(project, script("key.sh"))).run.stopped).toContain("No keys");
  expect((await run(project, script("long.sh"))).run.stopped).toContain("over 16 MiB of text");
  expect((await run(project, script("binary.sh"))).next).toMatch(/^op_/);
});

sandboxed("PostToolUse is told of the reads that follow it", async () => {
  const project = withHook(
    "PostToolUse",
    { "a.sh": "" },
    `grep -q read_file_all && echo '{"contextModification":"Seen"}'; :`,
  );
  const { results } = await run(project, script("a.sh") + block("readFileAll", { filename: "a.sh" }));
  expect(results).toMatch(/End of 'a.sh' ---\nFrom the user's hook: Seen$/);
});

sandboxed("PostToolUse is told that a command which exits badly did not succeed", async () => {
  const body = `grep -q 'execute_script.*"success":false' && echo '{"contextModification":"Failed"}'; :`;
  const project = withHook("PostToolUse", { "a.sh": "exit 3" }, body);
  expect((await run(project, script("a.sh"))).notes).toEqual(["From the user's hook: Failed"]);
});

sandboxed("it never overwrites what the user edited while it ran, or since", async () => {
  const project = projectWithCommands({
    "go.sh": "echo begun; sleep 2; echo it | tee a b new; rm c",
    a: "",
    b: "",
    c: "",
  });
  const submission = await project.submit(script("go.sh"));
  // Held, the lock keeps the run from ending before the user has edited, however slow this machine is.
  const approved = project.approve(submission);
  await expect
    .poll(() => project.service.output(submission.operation.id), { timeout: 60_000 })
    .toMatchObject({ running: true });
  await project.service.store.locked(async () => {
    await expect
      .poll(async () => (await project.service.output(submission.operation.id)).stdout, { timeout: 60_000 })
      .toContain("begun");
    project.write({ a: "user", c: "user", new: "user" });
  });
  const { next } = await approved;
  expect((await project.service.get(next)).paths).toEqual(["b"]);
  project.write({ b: "user" });
  expect((await project.service.get(next)).status).toBe("stale");
});

sandboxed("more than one operation may hold is refused", async () => {
  const result = await run(projectWithCommands({ "go.sh": "truncate -s 1G big" }), script("go.sh"));
  expect([result.next, result.run.stopped]).toEqual([undefined, expect.stringContaining("over 512 MiB")]);
});

sandboxed("a failure stops the document, unless its result is saved", async () => {
  const project = projectWithCommands({ "go.sh": "touch made; echo out; echo err >&2; exit 3" });
  const rest = block("create", { filename: "after", expand: true }, "{{r.ok}} {{r.exitCode}} {{r.stdout}}{{r.stderr}}");
  const stopped = await run(project, block("create", { filename: "first" }, "1") + script("go.sh") + rest);
  expect(stopped).toMatchObject({
    status: "applied",
    exitCode: 3,
    run: { stopped: expect.stringContaining("stops here") },
  });
  expect([stopped.next, project.has("first")]).toEqual([undefined, true]);
  await approveNext(project, await run(project, script("go.sh", { saveAs: "r", capture: "stderr" }) + rest));
  expect([project.read("after"), project.has("made")]).toEqual(["false 3 err\n", true]);
});

sandboxed("a loop of commands goes on one operation at a time, and no value splits an argument", async () => {
  const project = projectWithCommands({ "go.sh": 'echo "$#:$1" >> log' });
  const loop = script("go.sh", { forEach: "x in a b, c", args: "{{x}}" });
  const second = await approveNext(project, await run(project, loop + block("readFileAll", { filename: "log" })));
  expect((await project.service.output(second.id)).results).toContain("1:a b\n1:c\n");
  expect((await approveNext(project, second)).next).toBeUndefined();
});

sandboxed("a state folder inside the base folder is neither seen nor touched", async () => {
  const files = { "go.sh": "ls keep; rm -r keep; mkdir -p keep/state; touch keep/state/x", "keep/a": "" };
  const project = projectWithCommands(files);
  project.stateDir = path.join(project.base, "keep/state");
  const result = await run(project, script("go.sh"));
  expect(result.stdout).toBe("a\n");
  expect((await approveNext(project, result)).paths).toEqual(["keep/a"]);
  expect(project.has("keep/state/x")).toBe(false);
});

sandboxed("deleting the ignore file in the same decision opens no secret to it", async () => {
  const project = projectWithCommands({ "go.sh": "ls", ".ysfomlignore": "notes", notes: "private" });
  await project.submit(block("delete", { filename: ".ysfomlignore" }));
  expect((await run(project, script("go.sh"))).stdout).toBe("go.sh\n");
});

sandboxed("a file that a variable was read from stays pinned in what follows", async () => {
  const project = projectWithCommands({ "go.sh": "", a: "old" });
  const read = block("readFileAll", { filename: "a", saveAs: "a" });
  const { next } = await run(
    project,
    read + script("go.sh") + block("create", { filename: "b", expand: true }, "{{a}}"),
  );
  expect((await project.service.get(next)).status).toBe("pending");
  project.write({ a: "new" });
  expect((await project.service.get(next)).status).toBe("stale");
});
