import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { cacheFile } from "../../src/cli/bundles.ts";
import { ADAPTERS } from "../../src/clients/adapters/index.ts";
import { answerCall } from "../../src/clients/hook/answer.ts";
import { CLI } from "../support/project.js";
import { Computer } from "./support.js";

const patch = (file) => `*** Begin Patch\n*** Add File: ${file}\n+x\n*** End Patch`;
const tool = (name, input, more) => (file, cwd) => ({
  session_id: "s",
  hook_event_name: "PreToolUse",
  cwd,
  tool_name: name,
  tool_input: input(file),
  ...more?.(cwd),
});
const cursor = (name, input) => tool(name, input, (cwd) => ({ cwd: "", workspace_roots: [cwd] }));
const cascade = (name, input) => (file, cwd) => ({ agent_action_name: name, tool_info: input(`${cwd}/${file}`) });
/** Cline turns every parameter into a string; its CLI sends the typed input as well. */
const cline = (name, input, isCli) => (file, cwd) => ({
  hookName: isCli ? "tool_call" : "PreToolUse",
  workspaceRoots: [cwd],
  preToolUse: {
    toolName: name,
    parameters: Object.fromEntries(
      Object.entries(input(file)).map(([key, value]) => [
        key,
        typeof value === "string" ? value : JSON.stringify(value),
      ]),
    ),
  },
  ...(isCli && { tool_call: { id: "1", name, input: input(file) } }),
});

const permission = (reason) => ({
  stdout: {
    hookSpecificOutput: { hookEventName: "PreToolUse", permissionDecision: "deny", permissionDecisionReason: reason },
  },
});

/** For each client, its refusal and calls that touch a given file. */
const CLIENTS = {
  cline: {
    refusal: (reason) => ({ stdout: { cancel: true, errorMessage: reason } }),
    calls: [
      cline("editor", (path) => ({ path, new_text: "x" }), true),
      cline("apply_patch", (file) => ({ input: patch(file) })),
      cline("run_commands", (file) => ({ commands: ["ls", `rm ${file}`] })),
      cline("run_commands", (file) => ({ commands: [{ command: "rm", args: [file] }] }), true),
      cline("run_commands", (file) => [`rm ${file}`], true),
      cline("read_files", (path) => ({ files: [{ path, start_line: 1 }] })),
      cline("read_files", (file) => ({ file_paths: [file] })),
      cline("write_to_file", (absolutePath) => ({ absolutePath, content: "x" })),
      cline("execute_command", (file) => ({ command: `rm ${file}`, requires_approval: "false" })),
    ],
  },
  "claude-code": {
    refusal: permission,
    calls: [
      tool("Write", (file_path) => ({ file_path, content: "x" })),
      tool("NotebookEdit", (notebook_path) => ({ notebook_path, new_source: "x" })),
      tool("Read", (file_path) => ({ file_path })),
      tool("Grep", (path) => ({ pattern: "KEY", path })),
      tool("Monitor", (file) => ({ command: `tail -f ${file}` })),
      tool("PowerShell", (file) => ({ command: `Remove-Item .\\${file}` })),
      tool("create_file", (filePath) => ({ filePath, content: "x" })),
    ],
  },
  cursor: {
    refusal: (reason) => ({ stdout: { permission: "deny", user_message: reason, agent_message: reason } }),
    calls: [
      cursor("Write", (file_path) => ({ file_path, content: "x" })),
      (file, cwd) => ({ hook_event_name: "beforeReadFile", workspace_roots: [cwd], file_path: `${cwd}/${file}` }),
      cursor("Delete", (path) => ({ path })),
      cursor("Shell", (file) => ({ command: `rm ../${file}`, working_directory: "src" })),
    ],
  },
  vscode: {
    refusal: (reason) => ({
      stdout: { ...permission(reason).stdout, permissionDecision: "deny", permissionDecisionReason: reason },
    }),
    calls: [
      tool("Write", (path) => ({ path, file_text: "x" })),
      tool("Edit", patch),
      tool("Read", (path) => ({ path })),
      tool("Bash", (file) => ({ command: `echo x > ${file}` })),
      (path, cwd) => ({ cwd, toolName: "edit", toolArgs: JSON.stringify({ path }) }),
      tool("multi_replace_string_in_file", (filePath) => ({
        replacements: [{ filePath, oldString: "a", newString: "b" }],
      })),
      tool("create_directory", (dirPath) => ({ dirPath })),
      tool("apply_patch", (file) => ({ input: patch(file), explanation: "x" })),
      tool("run_in_terminal", (file) => ({ command: `rm ${file}`, isBackground: false })),
      tool("create_and_run_task", (file) => ({ task: { label: "x", command: "rm", args: [file] } })),
    ],
  },
  windsurf: {
    refusal: (reason) => ({ stderr: reason, status: 2 }),
    calls: [
      cascade("pre_write_code", (file_path) => ({ file_path, edits: [] })),
      cascade("pre_read_code", (file_path) => ({ file_path })),
      cascade("pre_run_command", (file) => ({ command_line: `rm ${file}`, cwd: "/" })),
      tool("exec", (file) => ({ command: `rm ${file}` })),
    ],
  },
  gemini: {
    refusal: (reason) => ({ stdout: { decision: "deny", reason } }),
    calls: [
      tool("replace", (file_path) => ({ file_path, old_string: "a", new_string: "b" })),
      tool("read_many_files", (file) => ({ include: [file] })),
      tool("run_shell_command", (file) => ({ command: `rm ../${file}`, dir_path: "src" })),
    ],
  },
  codex: {
    refusal: permission,
    calls: [
      tool("apply_patch", (file) => ({ command: patch(file) })),
      tool("apply_patch", (file) => ({ command: `*** Update File: /elsewhere\r\n*** Move to: ${file}\r\n` })),
      tool("Bash", (file) => ({ command: `cat ${file}` })),
    ],
  },
};

describe.each(Object.entries(CLIENTS))("%s", (name, { refusal, calls }) => {
  const { hook } = ADAPTERS.find((adapter) => adapter.name === name);

  test.each(calls.map((call) => [JSON.stringify(call("FILE", "CWD")), call]))("%s", async (_label, call) => {
    const computer = new Computer({ "base/.env": "KEY=1", "base/src": { folder: true }, "out/.env": "KEY=1" });
    const answer = (file) => answerCall(hook, JSON.stringify(call(file, computer.base)), computer);
    expect(await answer(".env")).toEqual(refusal(expect.stringMatching(/^Not run: .*"\.env" /)));
    expect(await answer("../out/.env")).toEqual({ stdout: {} });
  });
});

test("VS Code's renaming of a symbol is turned back, since it may rewrite any file", async () => {
  const computer = new Computer();
  const { hook } = ADAPTERS.find(({ name }) => name === "vscode");
  const call = tool("vscode_renameSymbol", (file) => ({ symbol: "a", newName: "b", uri: pathToFileURL(file) }));
  const { stdout } = await answerCall(
    hook,
    JSON.stringify(call(path.join(computer.base, "a b.ts"), computer.base)),
    computer,
  );
  expect(stdout.permissionDecisionReason).toContain('change "a b.ts"');
});

describe("the command", () => {
  const run = (computer, client, payload, options) =>
    computer.cli(["hook", client], { input: JSON.stringify(payload), cwd: computer.base, ...options });

  test("has no opinion on another tool, whatever its input holds", async () => {
    const call = { tool_name: "mcp__ysfoml__create_file", tool_input: { path: "a", command: "rm a" } };
    expect(await run(new Computer(), "claude-code", call)).toEqual({ code: 0, stdout: "{}\n", stderr: "" });
  });

  test("reads a large call that starts with a byte order mark, and denies by exit status where it must", async () => {
    const call = { agent_action_name: "pre_write_code", tool_info: { edits: ["é".repeat(2e6)], file_path: "a" } };
    const result = await run(new Computer(), "windsurf", {}, { input: `\ufeff${JSON.stringify(call)}` });
    expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining("submit_ysfoml") });
  });

  test("takes a name that looks like JSON for a name", async () => {
    const { stdout } = await run(new Computer(), "gemini", {
      tool_name: "write_file",
      tool_input: { file_path: "[1]" },
    });
    expect(JSON.parse(stdout).decision).toBe("deny");
  });

  test("is built ready compiled, and answers alike on a Node that it was not compiled for", async () => {
    expect(fs.existsSync(cacheFile(path.dirname(CLI), "hook"))).toBe(true);
    const computer = new Computer({ "package.json": '{"type":"module"}' });
    const copy = path.join(computer.root, "dist");
    fs.cpSync(path.dirname(CLI), copy, { recursive: true, filter: (file) => !file.endsWith(".cache") });
    fs.rmSync(computer.configFile);
    const input = JSON.stringify({ cwd: computer.base, tool_name: "Bash", tool_input: { command: "rm a" } });
    const [own, other] = [CLI, `${copy}/cli.js`].map((cli) =>
      execFileSync(process.execPath, [cli, "hook", "codex", ...computer.flags], { input, encoding: "utf8" }),
    );
    expect([own, other]).toEqual([expect.stringContaining("submit_ysfoml"), own]);
  });

  test("without flags, guards the working folder and follows the variables", async () => {
    const computer = new Computer({ "base/plans.txt": "x" }, { secrets: { add: ["plans.txt"] } });
    const call = { tool_name: "read_file", tool_input: { file_path: "plans.txt" } };
    const { stdout } = await run(computer, "gemini", call, { bare: true, env: { YSFOML_CONFIG: computer.configFile } });
    expect(JSON.parse(stdout).decision).toBe("deny");
  });

  test.each(['{"secrets":', '{"secrets":{"add":"x"}}', '{"secrets":{"ad":["x"]}}'])(
    "with the configuration %s, refuses reads in the base folder and nothing else",
    async (text) => {
      const computer = new Computer({ "base/a.txt": "x" });
      fs.writeFileSync(computer.configFile, text);
      const bash = async (command) =>
        (await run(computer, "codex", { tool_name: "Bash", tool_input: { command } })).stdout;
      expect(await bash("cat a.txt")).toContain("not known which files are secret");
      expect(await bash("git status")).toBe("{}\n");
    },
  );

  test("explains input that is no call, and a client that is unknown or has no hooks", async () => {
    const computer = new Computer();
    expect(await computer.cli(["hook", "codex"], { input: "no" })).toMatchObject({ code: 1, stdout: "" });
    expect(await run(computer, "nobody", {})).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("Use one of cline"),
    });
    expect((await run(computer, "claude-desktop", {})).stderr).toBe("Claude Desktop has no hooks.\n");
  });
});
