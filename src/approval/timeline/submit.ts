import { isExpected, unlessFailing } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import type { Author } from "../operation.ts";
import type { Service } from "../service.ts";
import type { SubmitResult } from "../submit/submission.ts";

/** Queues a person's restore, of the named paths or of everything. It is the agent's action, and takes the same way. */
export async function submitRestore(
  service: Service,
  to: string,
  paths: readonly string[],
  author: Author,
  task?: Task,
): Promise<SubmitResult> {
  const timeline = await service.timeline();
  // A time such as 20m would mean nothing in history. A wrong point is left for the action to refuse.
  const description = unlessFailing(isExpected, () => `Back to ${timeline.describe(to)}`);
  const source = { tool: "restore_files", input: { to, paths } };
  return service.submit({
    source,
    author,
    description,
    signal: task?.signal,
    onProgress: task?.report,
  });
}
