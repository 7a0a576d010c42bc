import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTurn } from "../../src/clients/hook/turns.ts";
import { Lock } from "../../src/storage/lock.ts";
import { requires } from "../support/platform.js";
import { CLINE_HOOK, Computer, EVERY_CLIENT } from "./support.js";

const labels = async (computer) =>
  (await (await computer.open().timeline()).entries({ limit: 9 })).entries.map(({ label }) => label);

test.each([
  ["Claude Code, Codex and VS Code", { hook_event_name: "UserPromptSubmit", prompt: "Go" }, "Go", {}],
  [
    "a prompt of Claude Code's own",
    { hook_event_name: "UserPromptSubmit", prompt: "Go", source: "system" },
    undefined,
    {},
  ],
  ["Gemini", { hook_event_name: "BeforeAgent", prompt: "Go" }, "Go", {}],
  ["the end of Gemini's turn", { hook_event_name: "AfterAgent", prompt: "Go" }, undefined, {}],
  ["Cursor", { hook_event_name: "beforeSubmitPrompt", prompt: "Go" }, "Go", { continue: true }],
  [
    "Cline",
    { hookName: "prompt_submit", userPromptSubmit: { prompt: '<user_input mode="act">Go</user_input>' } },
    "Go",
    { cancel: false },
  ],
  [
    "a prompt of Cline's own",
    { hookName: "prompt_submit", userPromptSubmit: { prompt: "[SYSTEM] Go" } },
    undefined,
    { cancel: false },
  ],
  ["Windsurf", { agent_action_name: "pre_user_prompt", tool_info: { user_prompt: "Go" } }, "Go", undefined],
])("a turn's event is read, and answered so that the client goes on: %s", (_, payload, prompt, stdout) => {
  expect(readTurn(payload)).toEqual({ prompt, answer: { stdout } });
});

test("init --checkpoints installs hooks that record each prompt and turn nothing back, and --remove takes them out", async () => {
  const computer = new Computer({ "base/a": "1" });
  const untouched = computer.snapshot();
  await computer.init("--client", EVERY_CLIENT);
  const registered = computer.snapshot();
  expect((await computer.init("--client", EVERY_CLIENT, "--checkpoints")).stdout).toMatch(/cp_\w+ holds \d+ files/);
  const { hooks } = computer.json("base/.claude/settings.local.json");
  expect(Object.keys(hooks)).toEqual(["UserPromptSubmit", "Stop"]);

  const input = JSON.stringify({ hook_event_name: "UserPromptSubmit", prompt: "Tidy up\nwith this key" });
  const options = { shell: true, input, env: computer.env, encoding: "utf8" };
  expect(spawnSync(hooks.UserPromptSubmit[0].hooks[0].command, options)).toMatchObject({
    status: 0,
    stdout: "{}\n",
    stderr: "",
  });
  expect(await labels(computer)).toEqual(["Tidy up"]);

  await computer.init("--remove", "--checkpoints");
  expect(computer.snapshot()).toEqual(registered);
  await computer.init("--client", EVERY_CLIENT, "--checkpoints");
  await computer.init("--remove");
  expect(computer.snapshot()).toEqual(untouched);
}, 60_000);

test("Cline's one script for tools takes checkpoints, guards, or both", async () => {
  requires("sh");
  const computer = new Computer({ "base/a": "1" });
  const run = (command) => {
    const input = JSON.stringify({ preToolUse: { toolName: "execute_command", parameters: { command } } });
    return JSON.parse(
      spawnSync(path.join(computer.base, CLINE_HOOK), { input, cwd: computer.base, env: computer.env }).stdout,
    );
  };
  await computer.init("--client", "cline", "--checkpoints");
  await computer.init("--client", "cline");
  computer.write({ a: "2" });
  expect([run("rm a"), (await labels(computer)).length]).toEqual([{}, 2]);
  await computer.init("--client", "cline", "--hooks");
  expect([run("rm a").cancel, run("npm test"), (await labels(computer)).length]).toEqual([true, {}, 3]);
  await computer.init("--client", "cline", "--remove", "--checkpoints");
  expect([run("rm a").cancel, run("npm test"), (await labels(computer)).length]).toEqual([true, {}, 3]);
  expect(fs.readdirSync(path.join(computer.base, ".clinerules/hooks"))).toEqual(["PreToolUse"]);
}, 60_000);

test("a prompt neither fails with its checkpoint nor waits long for it, and doctor tells of the failure", async () => {
  const computer = new Computer({ "base/a": "1" });
  await computer.init("--client", "codex", "--checkpoints");
  const prompt = () =>
    computer.cli(["hook", "codex"], { input: JSON.stringify({ hook_event_name: "UserPromptSubmit", prompt: "Slow" }) });
  const lock = new Lock(path.join(computer.service.stateFolder, "checkpoint.lock"));
  expect(await lock.hold(prompt)).toEqual({ code: 0, stdout: "{}\n", stderr: "" });
  await expect.poll(() => labels(computer), { timeout: 20_000 }).toEqual(["Slow"]);

  fs.mkdirSync(path.join(computer.base, ".ysfomlignore"));
  expect(await prompt()).toMatchObject({
    code: 0,
    stdout: "{}\n",
    stderr: expect.stringContaining("took no checkpoint"),
  });
  const { stdout } = await computer.cli(["doctor", "--client", "codex"]);
  expect(stdout).toMatch(/Codex checkpoints.*does not work/s);
  expect(stdout).toContain("not trusted yet");
}, 60_000);
