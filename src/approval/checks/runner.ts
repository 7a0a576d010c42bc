// Runs one base folder's checks, one at a time across all processes, and keeps their results.
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "../../common/effect.ts";
import { Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { Task } from "../../common/task.ts";
import { ownPlaces } from "../../config/locations.ts";
import type { Check } from "../../config/schema.ts";
import { type CommandContext, makeCopy, provenSandbox, runCommand } from "../../sandbox/command.ts";
import { type Copy, hashIn } from "../../sandbox/copy.ts";
import { KeptCopy } from "../../sandbox/kept-copy.ts";
import { describeExit } from "../../sandbox/process.ts";
import { toolchainOf } from "../../sandbox/system.ts";
import { watchRoom } from "../../sandbox/usage.ts";
import { VisibleFiles } from "../../sandbox/visible-files.ts";
import { describeWithheld } from "../../sandbox/withheld.ts";
import { hashOf } from "../../storage/content.ts";
import { makeFolder } from "../../storage/durable.ts";
import { Lock } from "../../storage/lock.ts";
import type { View } from "../../workspace/view/view.ts";
import { withoutColours } from "../../ysfoml/results/output.ts";
import { type Author, randomId } from "../operation.ts";
import type { Table } from "../state/log.ts";
import { Runs } from "../state/runs.ts";
import type { Store } from "../state/store.ts";
import { checksIn } from "./named.ts";

const RENEW_MS = 200;
const KEPT_FOR_EACH = 10;

/** One run of a check, as the log holds it. */
export interface CheckRun {
  id: string;
  name: string;
  /** Those that were added to the user's command. */
  args: string[];
  author: Author;
  /** A hash of the check's settings. A result under other settings says nothing of these. */
  settings: string;
  /** The fingerprint of the files that it ran on. */
  files?: string;
  /** How it ended, such as "ended with exit code 1". Absent while it runs. */
  summary?: string;
  /** Absent if it was stopped, or could not start. */
  exitCode?: number;
  passed?: boolean;
  /** What the sandbox withholds, where that may be why it failed. */
  withheld?: string;
}

export interface RunRequest
  extends Pick<CheckRun, "name" | "args" | "author" | "files">,
    Pick<CommandContext, "view" | "isDraft"> {
  check: Check;
}

/** A run that this process has been asked for. It may be waiting for its turn. */
export interface Job {
  run: CheckRun;
  /** Resolves once the copy is ready, or the run has ended without one. */
  files: Promise<string | undefined>;
  ended: Promise<CheckRun>;
  stop(why: string): void;
}

const isFile = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();

export function settingsOf({ command, env }: Check): string {
  return hashOf([JSON.stringify([command, env])]);
}

export class CheckRunner {
  /** By id, until they end. */
  readonly jobs = new Map<string, Job>();
  private readonly store: Store;
  private readonly table: Table<CheckRun>;
  private readonly runs: Runs;
  private readonly copy: KeptCopy;
  private readonly lock: Lock;

  constructor(store: Store) {
    const folder = path.join(store.folder, "checks");
    this.store = store;
    this.table = store.log.table({ name: "check" });
    this.runs = new Runs(folder);
    this.copy = new KeptCopy(folder);
    this.lock = new Lock(path.join(folder, "lock"));
  }

  /** Oldest first. */
  ended(name: string): CheckRun[] {
    return this.table.all().filter((run) => run.name === name && run.summary !== undefined);
  }

  /** Those of every process, with this one's that wait for their turn. */
  running(): CheckRun[] {
    const isElsewhere = ({ id, summary }: CheckRun): boolean =>
      summary === undefined && !this.jobs.has(id) && this.runs.state(id) === "running";
    return [...this.table.all().filter(isElsewhere), ...Array.from(this.jobs.values(), ({ run }) => run)];
  }

  find(id: string): CheckRun | undefined {
    return this.jobs.get(id)?.run ?? this.table.get(id);
  }

  /** What a run has printed so far. */
  output({ id }: CheckRun): { stdout: string; stderr: string } {
    const [stdout, stderr] = [this.runs.read(id, "stdout"), this.runs.read(id, "stderr")];
    return { stdout: withoutColours(stdout), stderr: withoutColours(stderr) };
  }

  fingerprint(view: View): Promise<string> {
    const manifest = this.copy.manifest() ?? new Map();
    return view.disk.visit(() => new VisibleFiles(view, new Task()).fingerprint((item) => hashIn(manifest, item)));
  }

  start(request: RunRequest): Job {
    const { name, args, author, files, check } = request;
    const run: CheckRun = { id: randomId("ck"), name, args, author, settings: settingsOf(check), files };
    const stopping = new AbortController();
    let onCopied: (files: string | undefined) => void = () => undefined;
    const copied = new Promise<string | undefined>((resolve) => {
      onCopied = resolve;
    });
    const ended = this.takeTurn(run, request, { stopping, onCopied })
      .catch((error: unknown) => ({ ...run, summary: `did not run. ${report(stopping.signal.reason ?? error)}` }))
      .finally(() => {
        this.jobs.delete(run.id);
        onCopied(undefined);
      });
    const job = { run, files: copied, ended, stop: (why: string) => stopping.abort(new Refusal(why)) };
    this.jobs.set(run.id, job);
    return job;
  }

  /** Stops a run, whichever process has it. */
  async stop({ id }: CheckRun, why: string): Promise<void> {
    const job = this.jobs.get(id);
    if (!job) return this.runs.cancel(id);
    job.stop(why);
    await job.ended;
  }

  async whenEnded(id: string, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && this.running().some((run) => run.id === id))
      await Promise.race([sleep(RENEW_MS), ...(this.jobs.has(id) ? [this.jobs.get(id)?.ended] : [])]);
  }

  /** Frees the disk space of the kept copy, unless a check is using it. */
  async dropCopy(): Promise<void> {
    if (fs.existsSync(this.runs.folder) && this.running().length === 0) await this.lock.hold(() => this.copy.remove());
  }

  /** The lock alone would do, but a wait for it cannot be stopped, and gives up after a while. */
  private async takeTurn(run: CheckRun, request: RunRequest, turn: Omit<Turn, "hasWaited">): Promise<CheckRun> {
    const { signal } = turn.stopping;
    const earlier = new Set(this.jobs.keys());
    const isAhead = ({ id }: CheckRun): boolean => earlier.has(id) || !this.jobs.has(id);
    await this.store.prepareToRead();
    let hasWaited = false;
    for (let ahead = this.running().find(isAhead); ahead && !signal.aborted; ahead = this.running().find(isAhead)) {
      hasWaited = true;
      await this.whenEnded(ahead.id, signal);
    }
    signal.throwIfAborted();
    makeFolder(this.runs.folder);
    return this.lock.hold(() => this.perform(run, request, { ...turn, hasWaited }));
  }

  private async perform(run: CheckRun, request: RunRequest, turn: Turn): Promise<CheckRun> {
    const { store, runs } = this;
    const { stopping } = turn;
    await this.begin(run);
    const isFillingDisk = watchRoom(store.folder);
    const timer = setInterval(() => {
      if (!runs.renew(run.id)) stopping.abort(new Refusal("The user stopped it."));
      if (isFillingDisk()) stopping.abort(new Refusal("The disk is nearly full. Free some space."));
    }, RENEW_MS);
    const ended = await this.execute(run, request, turn).catch((error: unknown) => ({
      ...run,
      summary: `did not finish. ${report(stopping.signal.reason ?? error)}`,
    }));
    try {
      runs.trim(run.id);
      await store.locked(() => this.end(ended));
    } finally {
      clearInterval(timer);
      await runs.leave(run.id, { isQueued: false });
    }
    if (turn.settledCopy) this.copy.lookAhead(turn.settledCopy);
    return ended;
  }

  /** With the checks' lock held, any other run that has not ended belongs to a process that died. */
  private async begin(run: CheckRun): Promise<void> {
    const interrupted = this.table.all().filter(({ summary }) => summary === undefined);
    for (const { id } of interrupted) await this.runs.leave(id, { isQueued: false });
    await this.store.locked(() => {
      for (const each of interrupted) this.end({ ...each, summary: "did not finish. The process that ran it ended." });
      this.runs.claim(run.id);
      this.table.put(run.id, run, { flush: false });
    });
  }

  /** Needs the store's lock. The output stays out of the audit log, since it may show what the user has yet to decide. */
  private end(run: CheckRun): void {
    const { id, name, args, author, files, exitCode, summary } = run;
    const { audit, settings } = this.store;
    const command = [...(settings.checks?.[name]?.command ?? []), ...args];
    const entry = { event: "check", check: id, name, author, command, args, files, exitCode };
    audit.append({ ...entry, summary: `${name} ${summary}` }, { flush: false });
    this.table.put(id, run, { flush: false });
    for (const old of this.ended(name).slice(0, -KEPT_FOR_EACH)) this.table.delete(old.id);
    this.runs.keepOnly(new Set(this.table.ids()));
  }

  private async execute(run: CheckRun, { check, view, isDraft }: RunRequest, turn: Turn): Promise<CheckRun> {
    const { store, runs } = this;
    const { settings } = store;
    const command = await this.commandOf(run, check);
    // A file may have become a secret while the run waited for its turn.
    const later = turn.hasWaited ? store.workspace.protection() : undefined;
    const context: CommandContext = {
      view,
      isDraft,
      isSecret: (file, isFolder) => view.isSecret(file, isFolder) || later?.isSecret(file, isFolder) === true,
      work: runs.file(run.id, "work"),
      ours: ownPlaces(settings),
      secrets: settings.secrets,
      env: { ...settings.exec.env, ...check.env },
      searched: this.programs().map((program) => path.dirname(program)),
      cache: this.copy.cache,
      signal: turn.stopping.signal,
    };
    const copy = await makeCopy(context, this.copy);
    run.files = await copy.visible.fingerprint(({ hash }) => hash);
    turn.onCopied(run.files);
    const exit = await runCommand(command, copy, context, (stream, bytes) => runs.append(run.id, stream, bytes));
    if (exit.isOver) turn.settledCopy = copy;
    const passed = exit.exitCode === 0 && !exit.limit;
    const withheld = passed ? undefined : describeWithheld(Object.values(this.output(run)).join("\n"), copy);
    return { ...run, exitCode: exit.exitCode, passed, summary: `${describeExit(command, exit)}.`, withheld };
  }

  /** A test script often starts other programs, so it gets all that are allowed, but for those of other folders' checks. */
  private programs(): string[] {
    const { settings, base } = this.store;
    const namesIn = (checks: Iterable<Check>): unknown[] => Array.from(checks, ({ command }) => command[0]);
    const [all, own] = [namesIn(Object.values(settings.checks ?? {})), namesIn(checksIn(settings, base).values())];
    const allowed = Object.entries(settings.exec.allow).filter(([name]) => own.includes(name) || !all.includes(name));
    return allowed.map(([, program]) => program).filter(isFile);
  }

  private async commandOf({ args }: CheckRun, check: Check): Promise<Command> {
    const { allow, timeoutSeconds } = this.store.settings.exec;
    const [name = "", ...words] = check.command;
    const program = allow[name] ?? "";
    const sandbox = await provenSandbox();
    const programs = [program, ...this.programs()];
    const toolchain = [
      ...programs.flatMap((each) => toolchainOf(each, sandbox)),
      ...(check.read ?? []).filter(fs.existsSync),
    ];
    return {
      kind: "command",
      action: "runCheck",
      name,
      program,
      args: [...words, ...args],
      timeoutSeconds: check.timeoutSeconds ?? timeoutSeconds,
      capture: "both",
      toolchain: [...new Set(toolchain)],
    };
  }
}

interface Turn {
  stopping: AbortController;
  onCopied(files: string): void;
  hasWaited: boolean;
  /** The copy, once no process of the run is left to write to it. */
  settledCopy?: Copy;
}
