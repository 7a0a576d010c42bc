// Reads and plans take no lock, so that they wait for nobody. They check afterwards that no commit crossed their paths.
import { setTimeout as sleep } from "node:timers/promises";
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { Cancelled } from "../../common/task.ts";
import type { Store } from "./store.ts";

const MOST_TRIES = 3;
const POLL_MS = 5;
/** A commit whose process has died never ends, and is settled by the next try. */
const MOST_POLLS = 400;
const BEHIND_MS = 25;

export interface Reading<T> {
  value: T;
  /** Whether no commit at all has been made since the reading began. Under the lock, the answer stays true. */
  isCurrent(): boolean;
}

/** Runs `read`, which must change nothing, until no commit has renamed any of the paths that it used meanwhile. */
export async function readUnlocked<T>(
  store: Store,
  read: () => Promise<T>,
  pathsOf: (value: T) => Iterable<string>,
): Promise<Reading<T>> {
  const { disk } = store;
  const { journal } = store.commits;
  const { swaps } = journal;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const since = await store.prepareToRead();
    try {
      const value = await disk.visit(read);
      if (!swaps.cross(since, pathsOf(value))) return { value, isCurrent: () => swaps.end() === since };
    } catch (error) {
      if (!isExpected(error) || error instanceof Cancelled || !swaps.cross(since, [""])) throw error;
    }
    for (let polls = 0; polls < MOST_POLLS && journal.isSwapping(); polls++) await sleep(POLL_MS);
  }
  // Commits keep coming, so the read takes its turn among them.
  return { value: await store.locked(read), isCurrent: () => false };
}

/**
 * Answers a question about the state with `read`, under the lock. If long work holds the lock, `meanwhile` answers from
 * what is stored, and must change nothing. While that returns undefined, the wait goes on.
 */
export function readState<T>(store: Store, read: () => T | Promise<T>, meanwhile: () => T | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    let isWaiting = true;
    const stopWaiting = (): void => {
      isWaiting = false;
      clearInterval(timer);
    };
    const timer = setInterval(() => {
      const answer = store.isBehindLongWork() ? unlessFailing(() => true, meanwhile) : undefined;
      if (answer === undefined) return;
      stopWaiting();
      resolve(answer);
    }, BEHIND_MS);
    const readIfWanted = async (): Promise<T | undefined> => {
      if (!isWaiting) return undefined;
      stopWaiting();
      return read();
    };
    void store
      .locked(readIfWanted)
      .then((answer) => resolve(answer as T), reject)
      .finally(stopWaiting);
  });
}
