// Approving in the terminal, where that may start a command or a download.
import type { ApproveRequest } from "../approval/decide/decide.ts";
import type { Operation } from "../approval/operation.ts";
import type { Review } from "../approval/review/review.ts";
import type { Service } from "../approval/service.ts";
import type { Output } from "../approval/state/runs.ts";
import { print } from "./terminal.ts";

export type WithOutput = Operation & { output?: Output };

export async function withOutput(service: Service, operation: Operation): Promise<WithOutput> {
  return operation.effect ? { ...operation, output: await service.output(operation.id) } : operation;
}

export function printOutput({ output }: WithOutput): void {
  for (const stream of ["stdout", "stderr"] as const) {
    if (!output?.[stream]) continue;
    print(`--- ${stream} ---`, "dim");
    print(output[stream].trimEnd());
  }
  if (output?.results) print(output.results);
}

/** Ctrl-C stops the effect and lets the operation end in order. */
export async function approveReviewed(
  service: Service,
  review: Review,
  request: ApproveRequest,
): Promise<WithOutput[]> {
  if (!review.effect) return service.approve(request);
  const { json } = service.settings;
  const cancel = (): void => void service.cancel(review.ids.at(-1) ?? "");
  if (!json) print(`${review.effect.kind === "command" ? "Running" : "Downloading"}. Ctrl-C stops it.`, "dim");
  process.once("SIGINT", cancel);
  const ended = await service.approve(request).finally(() => process.off("SIGINT", cancel));
  const operations = await Promise.all(ended.map((operation) => withOutput(service, operation)));
  if (!json) operations.forEach(printOutput);
  return operations;
}
