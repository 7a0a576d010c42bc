import type { Claim } from "../decide/decide.ts";
import { isOperationId, type OperationRecord } from "../operation.ts";
import type { Output } from "../state/runs.ts";
import type { Store } from "../state/store.ts";

/** Loaded on first use: it brings the sandbox and the HTTP client. */
const engine = (): Promise<typeof import("./run.ts")> => import("./run.ts");

/** Runs this process's commands and downloads in one base folder, and reports on those of any process. */
export class Runner {
  private readonly store: Store;
  private readonly closing = new AbortController();
  private readonly own = new Set<Promise<unknown>>();

  constructor(store: Store) {
    this.store = store;
  }

  /** Refuses before anything is decided if these operations hold a command that cannot be confined. */
  async requireSandbox(chain: readonly OperationRecord[]): Promise<void> {
    const effect = chain.find(({ plan }) => plan.effect)?.plan.effect;
    if (effect?.kind === "command") await (await engine()).provenSandbox();
  }

  async run(claim: Claim): Promise<void> {
    const work = engine().then(({ runEffect }) => runEffect(this.store, claim, this.closing.signal));
    this.own.add(work);
    await work.finally(() => this.own.delete(work));
    await this.sweep();
  }

  isRunning(id: string): boolean {
    return isOperationId(id) && this.store.runs.state(id) === "running";
  }

  output(id: string): Output | undefined {
    const { runs, history } = this.store;
    const running = this.isRunning(id);
    const run = isOperationId(id) ? history.get(id)?.run : undefined;
    if (!running && !run) return undefined;
    const [stdout, stderr, results] = [runs.read(id, "stdout"), runs.read(id, "stderr"), runs.read(id, "results")];
    return { running, stdout, stderr, exitCode: run?.exitCode, timedOut: run?.timedOut, results: results || undefined };
  }

  /** Removes what dead processes have left of operations that have since been ended. */
  async sweep(): Promise<void> {
    const { runs, queue } = this.store;
    for (const id of runs.claimed())
      if (runs.state(id) === "abandoned" && !queue.has(id)) await runs.leave(id, { isQueued: false });
  }

  /** Stops this process's runs, and resolves when their operations have ended. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.own);
  }
}
