// The manual's reference tables and the configuration's JSON Schema, from the definitions themselves.
import os from "node:os";
import * as z from "zod";
import { WARNINGS } from "../src/approval/policy/warnings.ts";
import { Service } from "../src/approval/service.ts";
import { loadCommands } from "../src/cli/commands/index.ts";
import { settingOption } from "../src/cli/program.ts";
import { DEFAULTS } from "../src/config/defaults.ts";
import { configSchema, OPTIONS, type OptionName } from "../src/config/schema.ts";
import { variableName } from "../src/config/settings.ts";
import { RESOURCE_TEMPLATES, RESOURCES } from "../src/server/resources.ts";
import { toolsFor } from "../src/server/tools.ts";
import { GUARDED_PATTERNS, SECRET_PATTERNS } from "../src/workspace/paths/protected-names.ts";

const code = (text: string): string => `\`${text}\``;

function table(head: string[], rows: string[][]): string {
  const row = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [row(head), `|${"---|".repeat(head.length)}`, ...rows.map(row)].join("\n");
}

// A service creates nothing until it is used.
const service = new Service(import.meta.dirname, {
  ...DEFAULTS,
  ...configSchema.parse({ checks: { test: { command: ["npm", "test"] } } }),
  maxLevel: "extremelyHigh",
  stateDir: `${os.tmpdir()}/ysfoml-unused`,
  configFile: `${os.tmpdir()}/ysfoml-unused.json`,
});

const standard = service.catalogue.actions.filter((action) => !action.extension);
const allTools = toolsFor(service).all;

function argumentsOf(tool: string): string {
  const { properties = {}, required } =
    allTools.find(({ listing }) => listing.name === tool)?.listing.inputSchema ?? {};
  return Object.keys(properties)
    .map((key) => (required?.includes(key) ? key : `${key}?`))
    .join(", ");
}

export const TABLES: Record<string, string> = {
  actions: table(
    ["Action", "Tool", "Level", "Parameters", "What it does"],
    standard.map(({ name, tools, level, description }) => {
      const tool = tools[0]?.name ?? "";
      return [code(name), code(tool), level, argumentsOf(tool), description.split(/(?<=\.)\s/)[0] ?? ""];
    }),
  ),
  tools: table(
    ["Tool", "Level", "Arguments"],
    allTools
      .filter(({ listing }) => !standard.some(({ tools }) => tools[0]?.name === listing.name))
      .map(({ level, listing: { name } }) => [code(name), level, argumentsOf(name)]),
  ),
  resources: table(
    ["Resource", "Type", "What it holds"],
    [...RESOURCES, ...RESOURCE_TEMPLATES.map((each) => ({ ...each, uri: each.uriTemplate }))].map(
      ({ uri, mimeType = "", description = "" }) => [code(uri), mimeType, description],
    ),
  ),
  commands: table(
    ["Command", "What it does", "Its own flags"],
    (await loadCommands()).map(({ usage, summary, options = [] }) => [
      code(usage),
      summary,
      options.map(([flags, meaning]) => `${code(flags)}: ${meaning}`).join("<br>"),
    ]),
  ),
  settings: table(
    ["Flag", "Variable", "Key", "Meaning"],
    (Object.keys(OPTIONS) as OptionName[]).map((name) => {
      const { flags, description } = settingOption(name);
      return [code(flags), code(variableName(name)), code(name), description];
    }),
  ),
  warnings: table(
    ["Warning", "Name in the log", "Always asks"],
    Object.entries(WARNINGS).map(([kind, { text, alwaysAsks }]) => [text, code(kind), alwaysAsks ? "yes" : "no"]),
  ),
  secrets: SECRET_PATTERNS.map(code).join(", "),
  guarded: GUARDED_PATTERNS.map(code).join(", "),
};

export const CONFIG_SCHEMA = {
  title: "ysfoml-mcp configuration",
  ...z.toJSONSchema(configSchema, { io: "input", target: "draft-7" }),
};
