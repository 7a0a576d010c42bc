// Checks one client by what its files say now, which need not be what `init` wrote.
import { groupBy } from "../../common/collections.ts";
import { listSome } from "../../common/words.ts";
import type { Addition, HookRole } from "../adapter.ts";
import { readSettings } from "../setup/files.ts";
import { foldersIn, leavesOut } from "../setup/global.ts";
import { handlerFor } from "../setup/handlers.ts";
import { flagIn } from "../setup/launch.ts";
import { examineCheckpoints } from "./checkpoints.ts";
import { type Examined, examineEntry } from "./entry.ts";
import { examine, type Finding } from "./finding.ts";
import { examineHooks } from "./hooks.ts";

/** Whether an entry for all projects has a base folder that `init` would not give it. */
function hasStrayBase(addition: Addition, entry: unknown): boolean {
  const wanted = addition.forFolders?.(foldersIn(entry));
  const hasBase = (each: unknown): boolean => flagIn(each, "--base") !== undefined;
  return wanted !== undefined && "entry" in wanted && hasBase(entry) && !hasBase(wanted.entry);
}

export async function examineClient(examined: Examined): Promise<Finding[]> {
  const { adapter, setup, fix } = examined;
  const subject = adapter.title;
  const additions = adapter.additions(setup).filter(({ isObsolete }) => !isObsolete);
  const found = new Map<Addition, unknown>();
  const elsewhere: string[] = [];
  const findings: Finding[] = [];
  for (const [file, inFile] of groupBy(additions, ({ file }) => file)) {
    const reading = await examine(subject, `Put ${file} right by hand.`, () => {
      for (const addition of inFile) {
        const value = handlerFor(addition).find(readSettings(file), addition);
        if (leavesOut(addition, value, setup.base)) elsewhere.push(...foldersIn(value));
        else if (value !== undefined) found.set(addition, value);
      }
      return "";
    });
    if (reading.status === "fail") findings.push({ ...reading, detail: `${file}: ${reading.detail}` });
  }

  const entries = [...found].filter(([addition]) => "entry" in addition);
  if (entries.length === 0) {
    const only = elsewhere.length > 0 ? `, only for ${listSome([...new Set(elsewhere)])}` : "";
    const note: Finding = { subject, status: "note", detail: `It is not set up for this folder${only}.`, fix };
    return findings.length > 0 ? findings : [note];
  }
  const isTrusted = [...found.keys()].some(({ role }) => role === "trust");
  for (const [addition, entry] of entries) {
    for await (const finding of examineEntry({ file: addition.file, entry, isTrusted }, examined))
      findings.push(finding);
    const detail = `Its one entry has a base folder, so a relative path from any other project lands in ${flagIn(entry, "--base")}.`;
    if (hasStrayBase(addition, entry)) findings.push({ subject, status: "note", detail, fix });
  }
  const hooksFor = (role: HookRole): [Addition, unknown][] =>
    additions.filter((each) => each.role === role).map((each) => [each, found.get(each)]);
  for await (const finding of examineHooks(hooksFor("hook"), examined)) findings.push(finding);
  for await (const finding of examineCheckpoints(hooksFor("checkpoint"), examined)) findings.push(finding);
  return findings;
}
