import type { Task } from "../../common/task.ts";
import type { Child, Tree } from "./tree.ts";

/** This many folders are listed at once. It is few, since each may tie up a thread if the disk has stalled. */
const AHEAD = 3;

export interface Listing {
  folder: string;
  /** The folder's place in the queue. */
  index: number;
  children: Child[] | Error;
}

/** Lists each folder of `queue` in order, while the next are already being read. The caller may add to the queue. */
export async function* listAhead(tree: Tree, queue: readonly string[], task: Task): AsyncGenerator<Listing> {
  const asked: Promise<Child[] | Error>[] = [];
  for (const [index, folder] of queue.entries()) {
    for (const next of queue.slice(index + asked.length, index + AHEAD))
      asked.push(tree.listAsync(next).catch((error: Error) => error));
    task.report({ activity: "Listing folders", done: index });
    await task.checkpoint();
    yield { folder, index, children: (await asked.shift()) ?? [] };
  }
}
