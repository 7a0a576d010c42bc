import { describeProgress, type Progress } from "../common/progress.ts";
import { Task } from "../common/task.ts";

const EVERY_MS = 250;
const CLEAR_LINE = "\r\x1b[K";

/**
 * Runs work that may take a while. A terminal shows how far it has come, on a line that is cleared at the end.
 * Ctrl-C cancels it if no file has been replaced yet, and otherwise lets it finish; a second one ends the process.
 */
export async function withProgress<T>(work: (task: Task) => Promise<T>): Promise<T> {
  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort();
  let latest: Progress | undefined;
  let isShown = false;
  const show = (): void => {
    if (!latest || !process.stderr.isTTY || process.env.TERM === "dumb") return;
    process.stderr.write(CLEAR_LINE + describeProgress(latest));
    isShown = true;
  };
  const timer = setInterval(show, EVERY_MS);
  process.once("SIGINT", interrupt);
  try {
    return await work(
      new Task(interrupted.signal, (progress) => {
        latest = progress;
      }),
    );
  } finally {
    clearInterval(timer);
    process.off("SIGINT", interrupt);
    if (isShown) process.stderr.write(CLEAR_LINE);
  }
}
