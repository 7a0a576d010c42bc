// A synchronous call to a disk that has stalled would stop the whole process. So a path is first touched by an
// asynchronous call, which only its own caller waits for.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { isWithin } from "../paths/real-paths.ts";

const PATIENCE_SECONDS = 10;
/** A call that has been out this long may have stalled, so others for the same place wait on it and tie up no more threads. */
const SLOW_MS = 250;

export class Stalled extends Refusal {
  constructor(path: string) {
    super(
      `The disk has not answered for ${quote(path || ".")} in ${PATIENCE_SECONDS} s. It may be offline, or still fetching it. Try again later, or ask the user.`,
    );
  }
}

interface Call {
  path: string;
  began: number;
  /** Rejects with `Stalled` when the time is up, although the call itself is still out. */
  answer: Promise<unknown>;
}

/** The asynchronous calls that one disk has yet to answer. */
export class Stalls {
  private readonly calls = new Set<Call>();

  /** The result of `ask`, which is about `path`, unless the disk takes too long. */
  async limit<T>(path: string, ask: () => Promise<T>): Promise<T> {
    for (const call of this.calls) {
      if (isWithin(path, call.path) && performance.now() - call.began > SLOW_MS) await call.answer.catch(rethrowStall);
    }
    let timer: NodeJS.Timeout | undefined;
    const answer = new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => reject(new Stalled(path)), PATIENCE_SECONDS * 1000);
      void ask()
        .then(resolve, reject)
        .finally(() => {
          clearTimeout(timer);
          this.calls.delete(call);
        });
    });
    const call = { path, began: performance.now(), answer };
    this.calls.add(call);
    return answer;
  }
}

/** For a call that is made only to see whether the disk answers. Any other error is met again by the real call. */
export function rethrowStall(error: unknown): undefined {
  if (error instanceof Stalled) throw error;
  return undefined;
}
