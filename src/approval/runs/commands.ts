// Runs the commands of one decision in turn on one copy, and works out what comes back. The lock is never held here.
import { type Command, commandsOf, keepOf } from "../../common/effect.ts";
import { report } from "../../common/log.ts";
import { Task } from "../../common/task.ts";
import { count, listSome, quote, shorten } from "../../common/words.ts";
import { ownPlaces } from "../../config/locations.ts";
import { type CommandContext, makeCopy, runCommand } from "../../sandbox/command.ts";
import type { Copy } from "../../sandbox/copy.ts";
import { ignoredIn } from "../../sandbox/ignored.ts";
import { describeExit, type Exit } from "../../sandbox/process.ts";
import { describeWithheld } from "../../sandbox/withheld.ts";
import { findWrites, type Write } from "../../sandbox/writes.ts";
import { Disk } from "../../workspace/disk/disk.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Memory } from "../../ysfoml/logic/variables.ts";
import { withoutColours } from "../../ysfoml/results/output.ts";
import type { Claim } from "../decide/decide.ts";
import type { RunResult } from "../operation.ts";
import { commandLine } from "../review/effect.ts";
import type { Store } from "../state/store.ts";

const STREAMS = ["stdout", "stderr"] as const;

export interface Performed {
  run: RunResult;
  /** What each `saveAs` keeps. */
  variables: Memory["variables"];
  writes: Write[];
  /** A download's content. */
  bytes?: Buffer;
}

/** `view` is the base folder as the commands are to find it. */
export async function performCommands(
  store: Store,
  { record, continuation, protection }: Claim,
  first: Command,
  { view, signal }: { view: View; signal: AbortSignal },
): Promise<Performed> {
  const { runs, settings } = store;
  const { id } = record.operation;
  const secrets = new Set(record.plan.changes.filter((change) => change.secret).map((change) => change.path));
  const context: CommandContext = {
    view,
    isSecret: (path, isFolder) =>
      view.isSecret(path, isFolder) || secrets.has(path) || protection.isSecret(path, isFolder),
    work: runs.file(id, "work"),
    ours: ownPlaces(settings),
    secrets: settings.secrets,
    env: settings.exec.env,
    signal,
  };
  const commands = commandsOf({ ...first, saveAs: continuation.remainder.saveAs });
  const copy = await makeCopy(context);
  const variables: Memory["variables"] = [];
  const exits: Exit[] = [];
  const sentences: string[] = [];
  const ended = (stopped?: string, writes: Write[] = []): Performed => {
    const { exitCode } = exits.findLast((exit) => exit.exitCode !== 0) ?? { exitCode: 0 };
    const timedOut = exits.some(({ limit }) => limit === "time") || undefined;
    return { run: { summary: sentences.join(" "), exitCode, timedOut, stopped }, variables, writes };
  };

  for (const command of commands) {
    const name = commands.length > 1 ? shorten(commandLine([command.name, ...command.args]), 60) : command.name;
    const heading = commands.length > 1 ? `$ ${name}\n` : undefined;
    const { stdout, stderr, ...exit } = await runRecorded(store, id, { command, copy, context, heading });
    const ok = exit.exitCode === 0 && !exit.limit;
    exits.push(exit);
    sentences.push(`${name} ${describeExit(command, exit)}.`);
    const withheld = ok ? undefined : describeWithheld(`${stdout}\n${stderr}`, copy);
    if (withheld) sentences.push(withheld);
    if (command.saveAs)
      variables.push([command.saveAs, { ok, value: stdout, exitCode: exit.exitCode, stdout, stderr }]);
    else if (!ok) return ended(describeStop(exits, commands.length - exits.length));
  }
  // A command that was killed may have left a file half written.
  if (exits.some(({ limit }) => limit)) sentences.push("No file that was written is kept.");
  const keep = keepOf(first);
  if (keep === "none" || exits.some(({ limit }) => limit)) return ended();
  try {
    const ignored = keep === "tracked" ? ignoredIn(store.workspace.view(new Disk(copy.root))) : undefined;
    const { writes, dropped } = await findWrites(copy, new Task(signal), ignored);
    const some = listSome(dropped.slice(0, 3).map(quote), 3, dropped.length);
    if (dropped.length > 0) sentences.push(`Not kept, as git ignores it: ${some}. keep:all would keep it.`);
    return ended(undefined, writes);
  } catch (error) {
    return ended(`What it wrote was discarded, and the document stops here. ${report(error)}`);
  }
}

/** Adds a command's output to that of its operation, under `heading`, and returns its own part of it. */
async function runRecorded(
  { runs }: Store,
  id: string,
  { command, copy, context, heading }: { command: Command; copy: Copy; context: CommandContext; heading?: string },
): Promise<Exit & Record<(typeof STREAMS)[number], string>> {
  const starts = new Map<string, number>();
  const exit = await runCommand(command, copy, context, (stream, bytes) => {
    if (!starts.has(stream)) {
      if (heading) runs.append(id, stream, runs.length(id, stream) > 0 ? `\n${heading}` : heading);
      starts.set(stream, runs.length(id, stream));
    }
    runs.append(id, stream, bytes);
  });
  const [stdout = "", stderr = ""] = STREAMS.map((stream) =>
    starts.has(stream) ? withoutColours(runs.read(id, stream, starts.get(stream))) : "",
  );
  return { ...exit, stdout, stderr };
}

function describeStop(exits: readonly Exit[], notRun: number): string {
  const rest = notRun > 0 ? `, so ${count(notRun, "later command")} did not run` : "";
  const remedy = exits.some(({ limit }) => limit)
    ? ""
    : " To keep them and go on after a failure, give its block saveAs:NAME.";
  return `The document stops here${rest}. Any files that were written in the sandbox are discarded.${remedy}`;
}
