// What a person who is deciding is told of the checks. A result informs; it never approves.
import { Refusal } from "../../common/errors.ts";
import { exceeds, levelRefusal } from "../../common/levels.ts";
import { quote, shorten } from "../../common/words.ts";
import type { Check } from "../../config/schema.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import { commandLine } from "../review/effect.ts";
import type { Review } from "../review/review.ts";
import type { Store } from "../state/store.ts";
import { type CheckRun, type CheckRunner, settingsOf } from "./runner.ts";
import type { CheckState } from "./state.ts";

const LONGEST_ARGUMENTS = 500;
const LAST_LINES = 8;
const LONGEST_LINE = 200;

/** A change as a person has it now. `review` holds their amendments. */
export interface Choice {
  review: Review;
  unticked?: readonly string[];
}

const isDraft = ({ review, unticked = [] }: Choice): boolean => unticked.length > 0 || review.isAmended;

function describe(name: string, run: CheckRun | undefined, isCurrent: boolean): string {
  if (!run) return `${name} has not been run.`;
  const { args, passed, exitCode, summary, withheld } = run;
  if (exitCode === undefined) return `${name} ${summary}`;
  const files = isCurrent ? "on exactly these files" : "on earlier files, not on these";
  const added = args.length > 0 ? ` The agent added: ${shorten(commandLine(args), LONGEST_ARGUMENTS)}` : "";
  const why = passed ? "." : `: it ${summary}${withheld ? ` ${withheld}` : ""}`;
  return `${name} ${passed ? "passed" : "failed"} ${files}${why}${added}`;
}

export class ReviewChecks {
  private readonly store: Store;
  private readonly runner: CheckRunner;
  private readonly named: ReadonlyMap<string, Check>;
  /** For each check, the files on which `onReview` last started it. One that was stopped is not started again. */
  private readonly started = new Map<string, string>();

  constructor(store: Store, runner: CheckRunner, named: ReadonlyMap<string, Check>) {
    this.store = store;
    this.runner = runner;
    this.named = named;
  }

  /** With `startsDue`, it first starts those that the user wants run for every review. */
  async states(choice: Choice, { startsDue = false } = {}): Promise<CheckState[]> {
    const { runner } = this;
    const { operations, changes } = choice.review;
    if (operations.at(-1)?.status !== "pending" || changes.length === 0) return [];
    const isDue = ({ onReview }: Check): boolean => startsDue && onReview === true && this.mayRun;
    const needsFiles = [...this.named].some(([name, check]) => isDue(check) || runner.ended(name).length > 0);
    const files = needsFiles ? await runner.fingerprint(this.viewOf(choice)) : "";
    return Array.from(this.named, ([name, check]) => {
      const ended = runner.ended(name);
      const current = ended.filter((run) => run.files === files && run.settings === settingsOf(check));
      const finished = (runs: CheckRun[]): CheckRun[] => runs.filter(({ exitCode }) => exitCode !== undefined);
      // Added arguments can narrow a check to nothing, so a run without any says the most.
      const whole = finished(current).findLast(({ args }) => args.length === 0);
      const run = whole ?? finished(current).at(-1) ?? current.at(-1) ?? finished(ended).at(-1);
      const running = (): CheckRun | undefined => runner.running().findLast((each) => each.name === name);
      if (isDue(check) && !whole && !running() && this.started.get(name) !== files) {
        this.started.set(name, files);
        this.start(name, choice, files);
      }
      const isCurrent = run !== undefined && finished(current).includes(run);
      const { id, exitCode, passed, args = [] } = run ?? {};
      const text = run || !running() ? describe(name, run, isCurrent) : `${name} is running.`;
      const command = commandLine(check.command);
      return { name, command, id, exitCode, passed, current: isCurrent, args, text, running: running()?.id };
    });
  }

  /** As `states`, once the checks that are due have ended or `signal` aborts. For a place that cannot update itself. */
  async settled(choice: Choice, signal: AbortSignal, onWait?: (names: string[]) => void): Promise<CheckState[]> {
    for (;;) {
      const states = await this.states(choice, { startsDue: !signal.aborted });
      const awaited = states.filter((state) => this.isAwaited(state));
      if (awaited.length === 0 || signal.aborted) return states;
      onWait?.(awaited.map(({ name }) => name));
      for (const { running = "" } of awaited) await this.runner.whenEnded(running, signal);
    }
  }

  /** Whether it is running, and the user wants its result in every review. */
  isAwaited({ name, running }: CheckState): boolean {
    return running !== undefined && this.named.get(name)?.onReview === true;
  }

  /** Adds the end of the output of those that have failed on these files. */
  withOutput(states: readonly CheckState[]): CheckState[] {
    return states.map((state) => {
      if (!state.id || !state.current || state.passed) return state;
      const { stdout, stderr } = this.output(state.id);
      const lines = [stdout, stderr].flatMap((text) => text.split(/\r?\n/).filter((line) => line.trim()));
      return { ...state, lastLines: lines.slice(-LAST_LINES).map((line) => shorten(line, LONGEST_LINE)) };
    });
  }

  /** Starts a check on the files as the person has chosen them, without arguments. Returns the run's id. */
  async run(name: string, choice: Choice): Promise<string> {
    if (!this.mayRun) throw levelRefusal("A check is level medium", this.store.settings.maxLevel);
    for (const { run } of this.runner.jobs.values())
      if (run.name === name && run.author.kind === "person") await this.runner.stop(run, "It was started again.");
    return this.start(name, choice, await this.runner.fingerprint(this.viewOf(choice)));
  }

  whenEnded(id: string, signal: AbortSignal): Promise<void> {
    return this.runner.whenEnded(id, signal);
  }

  async stop(id: string): Promise<void> {
    const run = this.runner.find(id);
    if (run && run.summary === undefined) await this.runner.stop(run, "The user stopped it.");
  }

  output(id: string): { stdout: string; stderr: string; running: boolean } {
    const run = this.runner.find(id);
    if (!run) throw new Refusal("That run is no longer kept. Run the check again.");
    return { ...this.runner.output(run), running: this.runner.running().some((each) => each.id === id) };
  }

  private get mayRun(): boolean {
    return !exceeds("medium", this.store.settings.maxLevel);
  }

  private start(name: string, choice: Choice, files: string): string {
    const check = this.named.get(name);
    if (!check) throw new Refusal(`This folder has no check ${quote(name)}.`);
    const author = { kind: "person", name: "review" } as const;
    const view = this.viewOf(choice);
    return this.runner.start({ name, args: [], author, check, files, view, isDraft: isDraft(choice) }).run.id;
  }

  private viewOf(choice: Choice): View {
    const { review, unticked = [] } = choice;
    const { workspace, disk } = this.store;
    const { changes } = isDraft(choice) ? review.without(unticked) : review;
    return workspace.view(new Overlay(disk).apply(changes, review.find));
  }
}
