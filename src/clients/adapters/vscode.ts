import path from "node:path";
import type { Adapter } from "../adapter.ts";
import { applicationFolder } from "../machine.ts";
import { denyPermission, readToolCall, type Tools } from "../tool-calls.ts";

export const VSCODE_TOOLS: Tools = {
  create_file: "write",
  create_directory: "write",
  replace_string_in_file: "write",
  multi_replace_string_in_file: "write",
  insert_edit_into_file: "write",
  edit_notebook_file: "write",
  apply_patch: "patch",
  read_file: "read",
  grep_search: "read",
  run_in_terminal: "shell",
  create_and_run_task: "shell",
};

export const vscode: Adapter = {
  name: "vscode",
  title: "VS Code",
  traces: (machine) => ["Code", "Code - Insiders"].map((name) => path.join(applicationFolder(machine, name), "User")),
  additions: ({ base, server, hook, rule }) => [
    {
      role: "server",
      kind: "json",
      file: path.join(base, ".vscode/mcp.json"),
      under: "servers",
      entry: { type: "stdio", ...server },
    },
    {
      role: "hook",
      kind: "item",
      file: path.join(base, ".github/hooks/ysfoml.json"),
      at: ["hooks", "PreToolUse"],
      item: { type: "command", command: hook },
    },
    {
      role: "rule",
      kind: "file",
      file: path.join(base, ".github/instructions/ysfoml.instructions.md"),
      text: `---\napplyTo: "**"\n---\n${rule}`,
    },
  ],
  advice: ({ trusted }) => [
    "Open the base folder in VS Code, and trust the server when it asks.",
    trusted !== undefined && "No file can pre-approve tools here: when it first asks, allow all of this server's.",
  ],
  hook: {
    readCall: (payload) => readToolCall(VSCODE_TOOLS, payload),
    deny: denyPermission,
    shellCall: (command) => ({ tool_name: "run_in_terminal", tool_input: { command } }),
  },
};
