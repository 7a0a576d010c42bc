import type { Task } from "../../common/task.ts";
import type { Child, Tree } from "./tree.ts";

/** This many folders are asked for at once, so that the disk is read while earlier listings are being used. */
const AHEAD = 192;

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
    while (asked.length < AHEAD && index + asked.length < queue.length)
      asked.push(tree.listAsync(queue[index + asked.length] as string).catch((error: Error) => error));
    task.report({ activity: "Listing folders", done: index });
    await task.checkpoint();
    yield { folder, index, children: (await asked.shift()) ?? [] };
  }
}
