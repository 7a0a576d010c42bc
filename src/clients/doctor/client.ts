// Checks one client by what its files say now, which need not be what `init` wrote.
import { groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { count } from "../../common/words.ts";
import { type Adapter, type Addition, type AdditionOf, isJson, type Launch, type Setup } from "../adapter.ts";
import { destinationOf } from "../hook/places.ts";
import { flagIn } from "../setup/describe.ts";
import { readSettings } from "../setup/files.ts";
import { handlerFor } from "../setup/handlers.ts";
import { quoteForShell } from "../tool-calls.ts";
import { examine, type Finding } from "./finding.ts";
import { countTools, tryHook } from "./probe.ts";

type Entry = AdditionOf<"json" | "toml">;

function launchOf(entry: unknown): Launch {
  const { command, args = [], env = {}, disabled, enabled } = isJson(entry) ? entry : {};
  if (disabled === true || enabled === false)
    throw new Refusal("The entry is switched off; switch it on in the client.");
  if (typeof command !== "string" || command === "" || !Array.isArray(args) || !isJson(env))
    throw new Refusal("The entry needs a command and a list of args.");
  return { command, args: args.map(String), env: env as Record<string, string> };
}

/** Under `--approval client`, a pre-approved tool would approve with nobody asked. */
function isPreApproved(found: Map<Addition, unknown>, entry: unknown): boolean {
  const { trust, autoApprove, default_tools_approval_mode: mode } = isJson(entry) ? entry : {};
  const inEntry = trust === true || mode === "approve" || [autoApprove].flat().includes("approve_operation");
  return inEntry || [...found.keys()].some(({ role }) => role === "trust");
}

async function examineEntry(
  addition: Entry,
  found: Map<Addition, unknown>,
  setup: Setup,
  subject: string,
  fix: string,
): Promise<Finding> {
  const entry = found.get(addition);
  const differs = (flag: string): boolean => {
    const [one, other] = [flagIn(entry, flag), flagIn(setup.server, flag)];
    return one !== undefined && other !== undefined && destinationOf(one) !== destinationOf(other);
  };
  if (addition.isGlobal && differs("--base"))
    return {
      subject,
      status: "note",
      detail: `Its one entry serves ${flagIn(entry, "--base")}, not this folder. To check it, give that folder as --base.`,
      fix,
    };
  return examine(subject, fix, async () => {
    const tools = await countTools(launchOf(entry));
    if (differs("--base")) throw new Refusal(`It serves ${flagIn(entry, "--base")}, not this folder.`);
    if (differs("--state-dir"))
      throw new Refusal(`It keeps its state in ${flagIn(entry, "--state-dir")}, where this terminal does not look.`);
    if (flagIn(entry, "--approval") === "client" && isPreApproved(found, entry))
      throw new Refusal("Its tools are pre-approved under --approval client, so nobody is asked.");
    return `The server starts from ${addition.file} and lists ${count(tools, "tool")}`;
  });
}

export async function examineClient(adapter: Adapter, setup: Setup): Promise<Finding[]> {
  const { name, title } = adapter;
  const fix = `Run: ysfoml init --client ${name} --base ${quoteForShell(setup.base)}`;
  const found = new Map<Addition, unknown>();
  const findings: Finding[] = [];
  for (const [file, additions] of groupBy(adapter.additions(setup), ({ file }) => file)) {
    const reading = await examine(title, `Put ${file} right by hand.`, () => {
      for (const addition of additions) {
        const value = handlerFor(addition).find(readSettings(file), addition);
        if (value !== undefined) found.set(addition, value);
      }
      return "";
    });
    if (reading.status === "fail") findings.push({ ...reading, detail: `${file}: ${reading.detail}` });
  }
  const entries = [...found.keys()].filter((addition): addition is Entry => "entry" in addition);
  if (entries.length === 0 && findings.length === 0)
    return [{ subject: title, status: "note", detail: "It is not set up for this folder.", fix }];
  for (const addition of entries) findings.push(await examineEntry(addition, found, setup, title, fix));
  return entries.length === 0 ? findings : [...findings, ...(await examineHooks(adapter, setup, found, fix))];
}

async function examineHooks(
  adapter: Adapter,
  setup: Setup,
  found: Map<Addition, unknown>,
  init: string,
): Promise<Finding[]> {
  const { title, hook } = adapter;
  if (!hook) return [];
  const [subject, fix] = [`${title} hook`, `${init} --hooks`];
  const commands = [...found].flatMap(([addition, value]) =>
    addition.role === "hook" ? [commandOf(addition, value)] : [],
  );
  if (commands.length === 0)
    return [
      { subject, status: "note", detail: "Not installed, so the agent's own tools can change files unasked.", fix },
    ];
  const findings: Finding[] = [];
  for (const command of new Set(commands)) {
    const check = (): string => {
      tryHook(command, hook, setup.base);
      return "It runs, and turns back a trial call";
    };
    findings.push(await examine(subject, fix, check));
  }
  const howToTrust = adapter.hookTrust?.(setup);
  const detail = `It is not trusted yet, so ${title} skips it and its own tools can change files unasked.`;
  return howToTrust ? [...findings, { subject, status: "note", detail, fix: howToTrust }] : findings;
}

function commandOf({ kind, file }: Addition, found: unknown): string {
  if (kind !== "file") return String(found);
  return file.endsWith(".ps1") ? `powershell -NoProfile -File "${file}"` : quoteForShell(file);
}
