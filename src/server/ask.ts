import type { Operation } from "../approval/operation.ts";
import type { Review } from "../approval/review/review.ts";
import type { Service } from "../approval/service.ts";
import { report } from "../common/log.ts";
import { Task } from "../common/task.ts";
import type { Place, Question } from "./places/place.ts";

export type { ShowPage } from "./places/place.ts";

export const NOWHERE = "The user may not have seen it: no review page could be opened";

function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener("abort", () => resolve())));
}

/** Puts operations before the person. The agent's call only ever asks for that; it decides nothing. */
export class Asker {
  private readonly places: readonly Place[];
  /** The questions that are open, by operation. One outlives the call that raised it. */
  private readonly open = new Map<string, AbortController>();
  /** The errors that followed a person's decision, by operation. The call that asked may have returned by then. */
  private readonly failures = new Map<string, string>();

  /** `places` are tried in order. If none takes an operation, it waits for a terminal. */
  constructor(places: readonly Place[]) {
    this.places = places;
  }

  /**
   * Returns when the operation has been decided or `signal` aborts, with a sentence that says where it is shown.
   * Where the call is itself the approval, `cancelled` takes that back until the commit replaces a file.
   */
  async ask(
    service: Service,
    review: Review,
    id: string,
    signal: AbortSignal,
    cancelled: AbortSignal,
  ): Promise<string> {
    if (review.operations.at(-1)?.running) {
      await service.whenEnded(review.ids.at(-1) ?? id, signal);
      return NOWHERE;
    }
    if (service.settings.approval === "client" && review.level !== "extremelyHigh") {
      const decider = { by: "client", via: "tool" } as const;
      const approved = service.approve({ ids: [id], digest: review.digest, decider, task: new Task(cancelled) });
      // A download may take longer than the call can wait.
      await (review.effect ? Promise.race([approved, whenAborted(signal)]) : approved);
      return NOWHERE;
    }

    let where = NOWHERE;
    let markShown = (): void => {};
    const shown = new Promise<void>((resolve) => {
      markShown = resolve;
    });
    const decided = this.goThroughPlaces(this.raise(service, review, id), (place) => {
      where = place;
      markShown();
    });
    this.failures.delete(id);
    decided.catch((error: unknown) => this.failures.set(id, report(error)));
    // A review ends at its first download, so a decision may leave the named operation pending.
    const waited = decided.then((isDecided) => (isDecided ? undefined : service.whenEnded(id, signal)));
    await Promise.race([waited, shown.then(() => whenAborted(signal))]);
    return where;
  }

  /** Adds to a pending operation why the person's decision on it was not carried out, if that is so. */
  withFailure(operation: Operation): Operation {
    const failure = operation.status === "pending" ? this.failures.get(operation.id) : undefined;
    const note = `The user decided, but that could not be carried out. ${failure}`;
    return failure === undefined ? operation : { ...operation, notes: [...(operation.notes ?? []), note] };
  }

  /** A client may drop a form without a word, so a new call replaces the question that is still open. */
  private raise(service: Service, review: Review, id: string): Question {
    this.open.get(id)?.abort("It is being asked again.");
    const question = new AbortController();
    this.open.set(id, question);
    void service.whenEnded(id, question.signal).then(() => {
      question.abort("It was decided elsewhere.");
      if (this.open.get(id) === question) this.open.delete(id);
    });
    return { service, review, id, signal: question.signal };
  }

  /** Resolves to true if a place took a decision, and to false once the question rests somewhere or nowhere. */
  private async goThroughPlaces(question: Question, onShown: (where: string) => void): Promise<boolean> {
    for (const place of this.places) {
      if (question.signal.aborted) return false;
      const showing = await place(question).catch((error: unknown) => void report(error));
      if (!showing) continue;
      onShown(showing.where);
      if (!showing.done) return false;
      if ((await showing.done) === "decided") return true;
    }
    onShown(NOWHERE);
    return false;
  }
}
