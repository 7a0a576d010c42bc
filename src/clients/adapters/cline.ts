import fs from "node:fs";
import path from "node:path";
import { parseObject } from "../../common/json.ts";
import { type Adapter, type Addition, isJson, type Json, type Machine, type Setup } from "../adapter.ts";
import { applicationFolder } from "../machine.ts";
import { attemptsOf, type Tools, textOf } from "../tool-calls.ts";

const TOOLS: Tools = {
  editor: "write",
  apply_patch: "patch",
  run_commands: "shell",
  read_files: "read",
  // The rest belong to the extension's legacy build.
  write_to_file: "write",
  replace_in_file: "write",
  new_rule: "write",
  execute_command: "shell",
  read_file: "read",
  search_files: "read",
};

const SETTINGS = "settings/cline_mcp_settings.json";

function settingsFile({ env, home }: Machine): string {
  const data = env.CLINE_DATA_DIR || path.join(env.CLINE_DIR || path.join(home, ".cline"), "data");
  return env.CLINE_MCP_SETTINGS_PATH || path.join(data, SETTINGS);
}

function extensionFolder(machine: Machine): string {
  return path.join(applicationFolder(machine, "Code"), "User/globalStorage/saoudrizwan.claude-dev");
}

/** `.clinerules` began as a single file, and in older projects still is one. */
function hasRulesFile(base: string): boolean {
  return fs.statSync(path.join(base, ".clinerules"), { throwIfNoEntry: false })?.isFile() ?? false;
}

function hookScript({ machine, base, hook }: Setup): Addition {
  const file = path.join(base, hasRulesFile(base) ? ".cline" : ".clinerules", "hooks/PreToolUse");
  return machine.platform === "win32"
    ? { role: "hook", kind: "file", file: `${file}.ps1`, text: `$input | ${hook}\n` }
    : { role: "hook", kind: "file", file, text: `#!/bin/sh\nexec ${hook}\n`, isExecutable: true };
}

/** The extension makes every parameter a string, so that a list (`files`, `commands`) arrives as JSON. */
function withLists(parameters: unknown): Json {
  const revived = ([key, value]: [string, unknown]): [string, unknown] => [
    key,
    (key.endsWith("s") && typeof value === "string" && parseObject(value)) || value,
  ];
  return Object.fromEntries(Object.entries(parameters ?? {}).map(revived));
}

export const cline: Adapter = {
  name: "cline",
  title: "Cline",
  traces: (machine, base) => [
    path.dirname(settingsFile(machine)),
    path.join(machine.home, ".cline"),
    extensionFolder(machine),
    path.join(base, ".clinerules"),
  ],
  additions(setup) {
    const { machine, base, server, trusted, rule } = setup;
    const legacy = fs.existsSync(extensionFolder(machine)) ? [path.join(extensionFolder(machine), SETTINGS)] : [];
    // Without a timeout, the CLI gives a server three seconds to start. A `transport` would override the command.
    const entry = { ...server, transport: undefined, timeout: 60, autoApprove: trusted };
    return [
      ...[settingsFile(machine), ...legacy].map(
        (file): Addition => ({ role: "server", kind: "json", file, under: "mcpServers", entry, isGlobal: true }),
      ),
      hasRulesFile(base)
        ? { role: "rule", kind: "section", file: path.join(base, ".clinerules"), text: rule }
        : { role: "rule", kind: "file", file: path.join(base, ".clinerules/ysfoml.md"), text: rule },
      hookScript(setup),
    ];
  },
  advice: ({ trusted }, hasHook) => [
    trusted
      ? 'In the extension, pre-approval counts only while "Use MCP servers" is on under Auto-approve.'
      : "Warning: Cline's CLI approves every tool by default, so with --approval client nobody would be asked.",
    hasHook && "Warning: Cline ends the whole task when the hook turns a call back, and its CLI does not say why.",
  ],
  hook: {
    readCall({ preToolUse, tool_call, workspaceRoots }) {
      const { toolName, tool, parameters } = isJson(preToolUse) ? preToolUse : {};
      const typed = isJson(tool_call) ? tool_call : {};
      return {
        cwd: textOf(...[workspaceRoots].flat()),
        attempts: attemptsOf(TOOLS, typed.name ?? toolName ?? tool, typed.input ?? withLists(parameters)),
      };
    },
    deny: (reason) => ({ stdout: { cancel: true, errorMessage: reason } }),
    shellCall: (command) => ({ preToolUse: { toolName: "execute_command", parameters: { command } } }),
  },
};
