// Running a command or fetching a download. The lock is never held here.

import type { Command, Download } from "../../common/effect.ts";
import { report } from "../../common/log.ts";
import { Task } from "../../common/task.ts";
import { byteSize, quote } from "../../common/words.ts";
import { DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR } from "../../config/locations.ts";
import { runCommand } from "../../sandbox/command.ts";
import { download } from "../../sandbox/download.ts";
import { type Exit, MOST_OUTPUT } from "../../sandbox/process.ts";
import { SHARE } from "../../sandbox/usage.ts";
import { findWrites, type Write } from "../../sandbox/writes.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Variable } from "../../ysfoml/logic/variables.ts";
import type { Claim } from "../decide/decide.ts";
import type { OperationRecord, RunResult } from "../operation.ts";
import type { Store } from "../state/store.ts";

export interface Performed {
  run: RunResult;
  /** What `saveAs` keeps. */
  variable: Variable;
  writes: Write[];
  /** A download's content. */
  bytes?: Buffer;
}

/** The base folder as the operation's own changes will leave it. */
export function viewAfter(store: Store, { operation, plan }: OperationRecord): View {
  const { workspace } = store;
  return workspace.view(new Overlay(workspace.disk).apply(plan.changes, store.contentsOf([operation.id])));
}

/** Throws if the effect could not be carried out. A command that fails or is killed still counts as carried out. */
export function perform(store: Store, claim: Claim, signal: AbortSignal): Promise<Performed> {
  const { effect } = claim;
  return effect.kind === "command" ? performCommand(store, claim, effect, signal) : fetchFile(effect, signal);
}

async function fetchFile(wanted: Download, signal: AbortSignal): Promise<Performed> {
  const bytes = await download(wanted, signal);
  const summary = `Downloaded ${byteSize(bytes.length)} to ${quote(wanted.path)}.`;
  return { run: { summary }, variable: { ok: true }, writes: [], bytes };
}

async function performCommand(store: Store, claim: Claim, command: Command, signal: AbortSignal): Promise<Performed> {
  const { runs, settings } = store;
  const { record, continuation, protection } = claim;
  const { id } = record.operation;
  const view = viewAfter(store, record);
  const secrets = new Set(record.plan.changes.filter((change) => change.secret).map((change) => change.path));
  const { copy, ...exit } = await runCommand(command, {
    view,
    isSecret: (path, isFolder) =>
      view.isSecret(path, isFolder) || secrets.has(path) || protection.isSecret(path, isFolder),
    work: runs.file(id, "work"),
    ours: [settings.stateDir, settings.configFile, DEFAULT_STATE_DIR, DEFAULT_CONFIG_FILE],
    signal,
    onOutput: (stream, bytes) => runs.append(id, stream, bytes),
  });
  const { exitCode, limit } = exit;
  const [stdout, stderr] = [runs.read(id, "stdout"), runs.read(id, "stderr")];
  const variable = { ok: exitCode === 0 && !limit, value: stdout, exitCode, stdout, stderr };
  const run = { summary: describeExit(command, exit), exitCode, timedOut: limit === "time" || undefined };
  const stop = (stopped: string): Performed => ({ run: { ...run, stopped }, variable, writes: [] });
  if (!variable.ok && !continuation.remainder.saveAs)
    return stop("The document stops here, and whatever the command wrote was discarded.");
  try {
    // A command that was killed may have left a file half written.
    return { run, variable, writes: limit ? [] : await findWrites(copy, new Task(signal)) };
  } catch (error) {
    return stop(`What it wrote was discarded, and the document stops here. ${report(error)}`);
  }
}

function describeExit({ name, timeoutSeconds }: Command, { exitCode, limit }: Exit): string {
  if (limit === "time") return `${name} timed out after ${timeoutSeconds} s and was killed.`;
  if (limit === "output") return `${name} printed over the limit of ${byteSize(MOST_OUTPUT)} and was killed.`;
  if (limit === "memory")
    return `${name} took over the limit of ${byteSize(SHARE.memoryBytes)} of memory and was killed.`;
  if (limit === "processes") return `${name} ran over the limit of ${SHARE.processes} processes and was killed.`;
  return `${name} ended with exit code ${exitCode}.`;
}
