import type { Task } from "../../common/task.ts";
import type { Author } from "../operation.ts";
import type { Service } from "../service.ts";
import type { SubmitResult } from "../submit/submission.ts";

/** Queues a person's restore, of the named paths or of everything. It is the agent's action, and takes the same way. */
export function submitRestore(
  service: Service,
  to: string,
  paths: readonly string[],
  author: Author,
  task?: Task,
): Promise<SubmitResult> {
  const source = { tool: "restore_files", input: { to, paths } };
  return service.submit({
    source,
    author,
    description: `Back to ${to}`,
    signal: task?.signal,
    onProgress: task?.report,
  });
}
