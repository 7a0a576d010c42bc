// Windsurf, renamed Devin Desktop, holds two agents with separate files: Cascade and Devin Local.

import path from "node:path";
import { type Adapter, type Addition, type Json, SERVER_NAME } from "../adapter.ts";
import { globalEntry, ruleWithFolder } from "../setup/global.ts";
import { attemptsOf, checkpointHooks, hookGroup, readToolCall, type Tools } from "../tool-calls.ts";

const CASCADE_EVENTS: Tools = { pre_write_code: "write", pre_read_code: "read", pre_run_command: "shell" };
const DEVIN_TOOLS: Tools = {
  write: "write",
  edit: "write",
  notebook_edit: "write",
  apply_patch: "patch",
  read: "read",
  exec: "shell",
};

export const windsurf: Adapter = {
  name: "windsurf",
  title: "Windsurf",
  traces: ({ home }, base) => [
    path.join(home, ".codeium/windsurf"),
    path.join(home, ".config/devin"),
    path.join(base, ".windsurf"),
    path.join(base, ".devin"),
  ],
  additions(setup) {
    const { machine, base, server, hook } = setup;
    const entry = { role: "server", kind: "json", under: "mcpServers", entry: { ...server } } as const;
    const item = (role: "hook" | "trust", name: string, at: string[], value: string | Json): Addition => ({
      role,
      kind: "item",
      file: path.join(base, name),
      at,
      item: value,
    });
    return [
      globalEntry(setup, path.join(machine.home, ".codeium/windsurf/mcp_config.json")),
      { ...entry, file: path.join(base, ".devin/mcp_config.json") },
      item("trust", ".devin/config.local.json", ["permissions", "allow"], `mcp__${SERVER_NAME}__*`),
      item("hook", ".devin/hooks.v1.json", ["PreToolUse"], hookGroup(DEVIN_TOOLS, hook)),
      ...Object.keys(CASCADE_EVENTS).map((event) =>
        item("hook", ".windsurf/hooks.json", ["hooks", event], { command: hook }),
      ),
      ...checkpointHooks(path.join(base, ".windsurf/hooks.json"), ["pre_user_prompt", "post_cascade_response"], {
        command: hook,
      }),
      {
        role: "rule",
        kind: "file",
        file: path.join(base, ".windsurf/rules/ysfoml.md"),
        text: `---\ntrigger: always_on\n---\n${ruleWithFolder(setup)}`,
      },
    ];
  },
  advice: () => ["Open the base folder in Windsurf, and refresh its MCP servers."],
  hook: {
    readCall: (payload) =>
      payload.agent_action_name === undefined
        ? readToolCall(DEVIN_TOOLS, payload)
        : { cwd: undefined, attempts: attemptsOf(CASCADE_EVENTS, payload.agent_action_name, payload.tool_info) },
    deny: (reason) => ({ stderr: reason, status: 2 }),
    shellCall: (command) => ({ agent_action_name: "pre_run_command", tool_info: { command_line: command } }),
  },
};
