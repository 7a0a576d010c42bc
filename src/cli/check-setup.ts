// `init --checks`, and the trial of each check that it shares with `doctor`.
import path from "node:path";
import type { ReviewLine } from "../approval/review/unified.ts";
import { Service } from "../approval/service.ts";
import { detectToolsets } from "../clients/checks/detect.ts";
import { withChecks, withoutChecks } from "../clients/checks/settings.ts";
import type { Finding } from "../clients/doctor/finding.ts";
import { thisMachine } from "../clients/machine.ts";
import { readSettings, writeAtomically } from "../clients/setup/files.ts";
import { explain, isExpected, Refusal } from "../common/errors.ts";
import { readConfig } from "../config/file.ts";
import type { Settings } from "../config/settings.ts";
import { provenSandbox } from "../sandbox/command.ts";
import { makeFolder, PRIVATE_FILE } from "../storage/durable.ts";
import { realPathOf } from "../workspace/workspace.ts";
import { requireFolder } from "./bases.ts";
import type { Invocation } from "./command.ts";
import { canAsk, confirm, needsPerson, print, printFinding, printJson, printLines } from "./terminal.ts";
import { AUTHOR } from "./terminal-review.ts";

const LAST_LINES = 12;
const MEANING =
  "The agent will run these without asking, on code that it has written and you have not read. They run in a sandbox, with no network or secrets, and nothing that they write comes back.";

/** Runs each of a folder's checks on the files as they are on disk. `onStart` hears of one before it runs. */
export async function* tryChecks(
  base: string,
  settings: Settings,
  onStart?: (name: string) => void,
): AsyncGenerator<Finding> {
  if (!settings.checks) return;
  const service = new Service(base, settings);
  const checks = await service.openChecks();
  for (const name of service.checks.keys()) {
    const subject = `Check ${name}`;
    onStart?.(name);
    try {
      const { passed, summary, withheld, stdout, stderr } = await checks.tryOut(name, AUTHOR);
      const lines = `${stdout.trimEnd()}\n${stderr}`.trim().split("\n").slice(-LAST_LINES);
      const advice = withheld ?? "If it passes outside the sandbox, see its env and read in the configuration.";
      const fix = [...lines.map((line) => `| ${line}`), advice].join("\n      ");
      // A project's tests may simply be failing, which is no fault of the set-up.
      yield passed
        ? { subject, status: "ok", detail: "It passes in the sandbox." }
        : { subject, status: "note", detail: `It ${summary}`, fix };
    } catch (error) {
      if (!isExpected(error)) throw error;
      yield { subject, status: settings.maxLevel === "low" ? "note" : "fail", detail: explain(error) };
    }
  }
  await service.close();
}

function plan(before: string | undefined, base: string): { after: string; missing: string[] } {
  const found = detectToolsets(base, thisMachine().home, process.env);
  const missing = found.flatMap(({ programs }) => Object.keys(programs).filter((name) => !programs[name]));
  const usable = found.filter(({ programs }) => Object.values(programs).every(Boolean));
  if (usable.length > 0) return { after: withChecks(before, base, usable), missing };
  throw new Refusal(
    missing.length > 0
      ? `This project needs ${missing.join(" and ")}, which is not on the PATH. Install it, and run this again.`
      : `No test, type-check or lint command was found in ${base} for npm, pnpm, pytest, cargo, go or make. Name yours under "checks" in the configuration.`,
  );
}

/** `linesOf` shows the change to the configuration file. Returns the exit status. */
export async function setUpChecks(
  { options, settings }: Invocation,
  linesOf: (edit: { file: string; before: string | undefined; after: string }) => Iterable<ReviewLine>,
): Promise<number> {
  const { configFile: file } = settings;
  const folder = settings.base ?? process.cwd();
  const base = realPathOf(options.remove ? folder : requireFolder(folder));
  if (!options.yes && !canAsk()) throw needsPerson();
  if (!options.remove) await provenSandbox();
  const before = readSettings(file);
  const { after, missing } = options.remove
    ? { after: withoutChecks(before ?? "", base), missing: [] }
    : plan(before, base);
  const isChanged = after !== (before ?? "");
  const shows = !settings.json || !options.yes;
  if (shows) {
    print(`Base folder: ${base}`, "bold");
    printLines(linesOf({ file, before, after }));
    for (const name of missing) print(`${name} is not on the PATH, so its checks are left out.`, "yellow");
    if (isChanged && !options.remove) print(`\n${MEANING}`, "yellow");
  }
  if (isChanged && !options.yes && !(await confirm(options.remove ? "Remove these checks?" : "Add these checks?")))
    throw new Refusal("Nothing was changed.");
  if (isChanged) {
    if (readSettings(file) !== before) throw new Refusal(`${file} was changed meanwhile. Run this again.`);
    makeFolder(path.dirname(file));
    writeAtomically(file, after, PRIVATE_FILE);
  }

  const { checks, exec } = readConfig(file, { mustExist: false });
  const findings: Finding[] = [];
  const onStart = (name: string): void => void (shows && print(`Trying ${name}…`, "dim"));
  for await (const finding of options.remove ? [] : tryChecks(base, { ...settings, checks, exec }, onStart)) {
    findings.push(finding);
    if (shows) printFinding(finding);
  }
  if (!shows)
    printJson({
      base,
      changed: isChanged ? [{ file, action: before === undefined ? "create" : "modify" }] : [],
      findings,
    });
  else
    print(
      isChanged ? "Restart your AI client, so that it sees the change." : "The configuration was left as it is.",
      "bold",
    );
  return Number(findings.some(({ status }) => status === "fail"));
}
