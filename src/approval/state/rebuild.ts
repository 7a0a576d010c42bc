import type { AuditEntry } from "../../audit/chain.ts";
import type { Decision, Operation, OperationRecord } from "../operation.ts";

const ENDINGS = ["commit", "undo", "stale", "failed", "expired"];

/**
 * Works out how an operation ended from its plan and the audit log, for when its summary in history is lost.
 * `find` gives another operation. Returns undefined if the log does not say.
 */
export function rebuildOperation(
  { operation, plan }: OperationRecord,
  newestFirst: Iterable<AuditEntry>,
  find: (id: string) => Operation | undefined,
): Operation | undefined {
  const own: AuditEntry[] = [];
  let undoneBy: string | undefined;
  for (const entry of newestFirst) {
    if (entry.seq <= operation.sequence) break;
    if (entry.operation === operation.id) own.push(entry);
    else if (entry.event === "undo" && entry.undoes === operation.id && !entry.leftOut) undoneBy ??= entry.operation;
  }
  const decided = own.find(({ event }) => event === "decision");
  const ending = own.find(({ event, decision }) => ENDINGS.includes(event) || decision === "reject");
  if (!ending) return undefined;

  const decision =
    decided && ({ by: decided.by, via: decided.via, user: decided.user, rule: decided.rule } as Decision);
  const ended = { ...operation, endedAt: ending.time, decision, reason: ending.reason as string | undefined };
  if (ending.event === "decision") return { ...ended, status: "rejected" };
  if (ending.event === "stale" || ending.event === "failed" || ending.event === "expired")
    return { ...ended, status: ending.event };
  const isUndone = undoneBy !== undefined && find(undoneBy)?.status === "applied";
  return {
    ...ended,
    status: isUndone ? "undone" : "applied",
    undoneBy: isUndone ? undoneBy : undefined,
    leftOut: ending.leftOut as string[] | undefined,
    amended: (decided?.amended as string[] | undefined)?.map((path) => ({ path })),
    undoable: plan.changes.length > 0 || operation.effect === "download",
  };
}
