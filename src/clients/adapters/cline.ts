import fs from "node:fs";
import path from "node:path";
import { parseObject } from "../../common/json.ts";
import { type Adapter, type Addition, isJson, type Json, type Launch, type Machine } from "../adapter.ts";
import { applicationFolder } from "../machine.ts";
import { globalEntry, ruleWithFolder } from "../setup/global.ts";
import { withPlainWords } from "../setup/launch.ts";
import { attemptsOf, type Tools, textOf } from "../tool-calls.ts";
import { hasRulesFile, hookScripts } from "./cline-hook.ts";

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

/** The extension's legacy build keeps its own settings in each editor that it is installed in, remote ones included. */
function extensionFolders(machine: Machine): string[] {
  const editors = [
    ...["Code", "Code - Insiders", "VSCodium", "Cursor", "Windsurf"].map((name) => applicationFolder(machine, name)),
    ...["vscode", "cursor", "windsurf"].map((name) => path.join(machine.home, `.${name}-server/data`)),
  ];
  return editors
    .map((folder) => path.join(folder, "User/globalStorage/saoudrizwan.claude-dev"))
    .filter((folder) => fs.existsSync(folder));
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
    ...extensionFolders(machine),
    path.join(base, ".clinerules"),
  ],
  additions(setup) {
    const { machine, base, trusted } = setup;
    const legacy = extensionFolders(machine).map((folder) => path.join(folder, SETTINGS));
    // Without a timeout, the CLI gives a server three seconds to start.
    const keys = { timeout: 60, autoApprove: trusted };
    const adapt = (launch: Launch): Launch => (machine.platform === "win32" ? withPlainWords(launch, machine) : launch);
    const entries = [settingsFile(machine), ...legacy].map((file) => globalEntry(setup, file, { keys, adapt }));
    const [rules, text] = [path.join(base, ".clinerules"), ruleWithFolder(setup)];
    const rule: Addition = hasRulesFile(base)
      ? { role: "rule", kind: "section", file: rules, text }
      : { role: "rule", kind: "file", file: path.join(rules, "ysfoml.md"), text };
    return [...entries, rule, ...hookScripts(setup)];
  },
  advice: ({ trusted }, hasHook) => [
    trusted
      ? 'In the extension, pre-approval counts only while "Use MCP servers" is on under Auto-approve.'
      : "Warning: Cline's CLI approves every tool by default, so with --approval client nobody would be asked.",
    hasHook && "Warning: Cline ends the whole task when the hook turns a call back, and its CLI does not say why.",
  ],
  starts: [
    { title: "extension", variables: "few" },
    { title: "CLI", variables: "all", usesCmd: true },
  ],
  hook: {
    readCall({ preToolUse, tool_call, workspaceRoots }) {
      const { toolName, tool, parameters } = isJson(preToolUse) ? preToolUse : {};
      const typed = isJson(tool_call) ? tool_call : {};
      return {
        cwd: textOf(...[workspaceRoots].flat()),
        isCwdDoubtful: true,
        attempts: attemptsOf(TOOLS, typed.name ?? toolName ?? tool, typed.input ?? withLists(parameters)),
      };
    },
    deny: (reason) => ({ stdout: { cancel: true, errorMessage: reason } }),
    shellCall: (command) => ({ preToolUse: { toolName: "execute_command", parameters: { command } } }),
  },
};
