import path from "node:path";
import { type Adapter, SERVER_NAME } from "../adapter.ts";
import { checkpointHooks, denyPermission, hookGroup, plainGroup, readToolCall, type Tools } from "../tool-calls.ts";
import { CURSOR_TOOLS } from "./cursor.ts";
import { VSCODE_TOOLS } from "./vscode.ts";

const TOOLS: Tools = {
  Write: "write",
  Edit: "write",
  MultiEdit: "write",
  NotebookEdit: "write",
  Read: "read",
  Grep: "read",
  Bash: "shell",
  Monitor: "shell",
  PowerShell: "powershell",
};

export const claudeCode: Adapter = {
  name: "claude-code",
  title: "Claude Code",
  traces: ({ home, env }, base) => [
    env.CLAUDE_CONFIG_DIR || path.join(home, ".claude"),
    path.join(home, ".claude.json"),
    path.join(base, ".claude"),
  ],
  additions({ base, server, hook, rule }) {
    // The paths and the pre-approval belong to one user, so they go in the file that is not shared.
    const file = path.join(base, ".claude/settings.local.json");
    const entry = { type: "stdio", ...server, alwaysLoad: true };
    return [
      { role: "server", kind: "json", file: path.join(base, ".mcp.json"), under: "mcpServers", entry },
      { role: "server", kind: "item", file, at: ["enabledMcpjsonServers"], item: SERVER_NAME },
      { role: "trust", kind: "item", file, at: ["permissions", "allow"], item: `mcp__${SERVER_NAME}` },
      { role: "hook", kind: "item", file, at: ["hooks", "PreToolUse"], item: hookGroup(TOOLS, hook) },
      ...checkpointHooks(file, ["UserPromptSubmit", "Stop"], plainGroup(hook)),
      { role: "rule", kind: "file", file: path.join(base, ".claude/rules/ysfoml.md"), text: rule },
    ];
  },
  advice: () => ["Start Claude Code in the base folder, and trust the folder if it asks."],
  starts: [{ variables: "all" }],
  showsChanges: true,
  hook: {
    // Cursor and VS Code run Claude Code's hooks too, with their own tools.
    readCall: (payload) => readToolCall({ ...CURSOR_TOOLS, ...VSCODE_TOOLS, ...TOOLS }, payload),
    deny: denyPermission,
    shellCall: (command) => ({ tool_name: "Bash", tool_input: { command } }),
  },
};
