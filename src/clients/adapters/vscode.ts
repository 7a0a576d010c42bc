import path from "node:path";
import { parseObject } from "../../common/json.ts";
import type { Adapter, HookCall, Json } from "../adapter.ts";
import { applicationFolder } from "../machine.ts";
import { checkpointHooks, denyPermission, readToolCall, type Tools } from "../tool-calls.ts";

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
  send_to_terminal: "shell",
  create_and_run_task: "shell",
  vscode_renameSymbol: "refactor",
};

/** Copilot's own agent runs the same hook, and reports most of its tools under Claude Code's names. */
const COPILOT_TOOLS: Tools = {
  Write: "write",
  Edit: "write",
  Read: "read",
  Grep: "read",
  Bash: "shell",
  PowerShell: "powershell",
  create: "write",
  edit: "write",
  str_replace_editor: "write",
  view: "read",
  grep: "read",
  rg: "read",
  bash: "shell",
  powershell: "powershell",
};

function readCall({ toolName, toolArgs, ...payload }: Json): HookCall {
  // Copilot's camelCase calls may hold the arguments as a JSON string.
  const input = payload.tool_input ?? toolArgs;
  const tool_input = (typeof input === "string" && parseObject(input)) || input;
  return readToolCall({ ...VSCODE_TOOLS, ...COPILOT_TOOLS }, { tool_name: toolName, ...payload, tool_input });
}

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
      needs: { version: 1 },
      at: ["hooks", "PreToolUse"],
      item: { type: "command", command: hook },
    },
    ...checkpointHooks(
      path.join(base, ".github/hooks/ysfoml.json"),
      ["UserPromptSubmit", "Stop"],
      { type: "command", command: hook },
      { version: 1 },
    ),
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
  starts: [{ variables: "all" }],
  showsChanges: true,
  hook: {
    readCall,
    // VS Code reads the nested decision, and Copilot's agent the one at the top.
    deny: (reason) => ({
      stdout: { ...denyPermission(reason).stdout, permissionDecision: "deny", permissionDecisionReason: reason },
    }),
    shellCall: (command) => ({ tool_name: "run_in_terminal", tool_input: { command } }),
  },
};
