import path from "node:path";
import type { Adapter, Addition, Json } from "../adapter.ts";
import { checkpointHooks, readToolCall, type Tools } from "../tool-calls.ts";

export const CURSOR_TOOLS: Tools = { Write: "write", Delete: "remove", Read: "read", Grep: "read", Shell: "shell" };

export const cursor: Adapter = {
  name: "cursor",
  title: "Cursor",
  traces: ({ home }, base) => [path.join(home, ".cursor"), path.join(base, ".cursor")],
  additions({ base, server, hook, rule }) {
    const inFolder = (name: string): string => path.join(base, ".cursor", name);
    const entry = { type: "stdio", ...server };
    const hookOn = (event: string, item: Json): Addition => ({
      role: "hook",
      kind: "item",
      file: inFolder("hooks.json"),
      needs: { version: 1 },
      at: ["hooks", event],
      item,
    });
    return [
      { role: "server", kind: "json", file: inFolder("mcp.json"), under: "mcpServers", entry },
      hookOn("preToolUse", { command: hook, matcher: Object.keys(CURSOR_TOOLS).join("|") }),
      // Cursor can read a file with no tool call, as it does for one that is attached to a prompt.
      hookOn("beforeReadFile", { command: hook }),
      ...checkpointHooks(
        inFolder("hooks.json"),
        ["beforeSubmitPrompt", "stop"],
        { command: hook, timeout: 30 },
        { version: 1 },
      ),
      { role: "rule", kind: "file", file: inFolder("rules/ysfoml.mdc"), text: `---\nalwaysApply: true\n---\n${rule}` },
    ];
  },
  // Cursor's file for pre-approval is global, and writing it would replace the list that the user keeps in the application.
  advice: ({ trusted }) => [
    "Open the base folder in Cursor, trust it, and switch ysfoml on in its MCP settings.",
    trusted !== undefined && "No project file can pre-approve tools here: add ysfoml's to the MCP allowlist there.",
  ],
  showsChanges: true,
  hook: {
    readCall(payload) {
      const isRead = payload.hook_event_name === "beforeReadFile";
      return readToolCall(CURSOR_TOOLS, isRead ? { ...payload, tool_name: "Read", tool_input: payload } : payload);
    },
    deny: (reason) => ({ stdout: { permission: "deny", user_message: reason, agent_message: reason } }),
    shellCall: (command) => ({ tool_name: "Shell", tool_input: { command } }),
  },
};
