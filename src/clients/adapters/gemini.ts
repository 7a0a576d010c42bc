import path from "node:path";
import type { Adapter } from "../adapter.ts";
import { checkpointHooks, hookGroup, plainGroup, readToolCall, type Tools } from "../tool-calls.ts";

const TOOLS: Tools = {
  write_file: "write",
  replace: "write",
  read_file: "read",
  read_many_files: "read",
  grep_search: "read",
  run_shell_command: "shell",
};

export const gemini: Adapter = {
  name: "gemini",
  title: "Gemini CLI",
  traces: ({ home }, base) => [path.join(home, ".gemini"), path.join(base, ".gemini")],
  additions({ base, server, hook, trusted, rule }) {
    const file = path.join(base, ".gemini/settings.json");
    return [
      { role: "server", kind: "json", file, under: "mcpServers", entry: { ...server, trust: trusted && true } },
      { role: "hook", kind: "item", file, at: ["hooks", "BeforeTool"], item: hookGroup(TOOLS, hook) },
      ...checkpointHooks(file, ["BeforeAgent", "AfterAgent"], plainGroup(hook)),
      { role: "rule", kind: "section", file: path.join(base, "GEMINI.md"), text: rule },
    ];
  },
  advice: () => ["Start Gemini CLI in the base folder and trust the folder; it starts no server until you do."],
  starts: [{ variables: "all" }],
  hook: {
    readCall: (payload) => readToolCall(TOOLS, payload),
    deny: (reason) => ({ stdout: { decision: "deny", reason } }),
    shellCall: (command) => ({ tool_name: "run_shell_command", tool_input: { command } }),
  },
};
