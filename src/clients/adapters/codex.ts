import fs from "node:fs";
import path from "node:path";
import type { Adapter, Machine } from "../adapter.ts";
import { checkpointHooks, denyPermission, hookGroup, plainGroup, readToolCall, type Tools } from "../tool-calls.ts";

const TOOLS: Tools = { Bash: "shell", apply_patch: "patch" };

const TRUST_KEYS = { hook: ["pre_tool_use"], checkpoint: ["user_prompt_submit", "stop"] };

const ownFolder = ({ home, env }: Machine): string => env.CODEX_HOME || path.join(home, ".codex");
const hooksFile = (base: string): string => path.join(base, ".codex/hooks.json");

export const codex: Adapter = {
  name: "codex",
  title: "Codex",
  traces: (machine, base) => [ownFolder(machine), path.join(base, ".codex")],
  additions: ({ base, server, hook, trusted, rule }) => [
    {
      role: "server",
      kind: "toml",
      file: path.join(base, ".codex/config.toml"),
      under: "mcp_servers",
      entry: {
        ...server,
        // Codex passes on almost no variables, and the review page needs these to reach a browser.
        env_vars: [
          "BROWSER",
          "DISPLAY",
          "WAYLAND_DISPLAY",
          "XAUTHORITY",
          "XDG_RUNTIME_DIR",
          "DBUS_SESSION_BUS_ADDRESS",
        ],
        default_tools_approval_mode: trusted && "approve",
      },
    },
    {
      role: "hook",
      kind: "item",
      file: hooksFile(base),
      at: ["hooks", "PreToolUse"],
      item: hookGroup(TOOLS, hook),
    },
    ...checkpointHooks(hooksFile(base), ["UserPromptSubmit", "Stop"], plainGroup(hook)),
    { role: "rule", kind: "section", file: path.join(base, "AGENTS.md"), text: rule },
  ],
  advice: ({ wanted }, hasHook) => [
    "Start Codex in the base folder and trust the project; it reads .codex only after that.",
    (hasHook || wanted?.checkpoint === true) &&
      "Warning: Codex silently skips a new or changed hook until you trust it, at start-up or under /hooks.",
  ],
  hookTrust({ machine, base }, role) {
    const file = path.join(ownFolder(machine), "config.toml");
    const text = fs.existsSync(file) ? fs.readFileSync(file, "utf8").replaceAll("\\\\", "\\") : "";
    // Each trusted hook has a table under hooks.state, named by its file and event.
    const isTrusted = TRUST_KEYS[role].every((event) => text.includes(`${hooksFile(base)}:${event}:`));
    return isTrusted ? undefined : "Start Codex in this folder and trust the hook, at start-up or under /hooks.";
  },
  showsChanges: true,
  hook: {
    readCall: (payload) => readToolCall(TOOLS, payload),
    deny: denyPermission,
    shellCall: (command) => ({ tool_name: "Bash", tool_input: { command } }),
  },
};
