// Formats 1 and 2 kept each operation in several files. They are read into the log, which is put in place whole, and
// only then is the format raised. So a crash before that leaves the old folder, and one after it the new.
import fs from "node:fs";
import path from "node:path";
import type { AuditEntry } from "../../audit/chain.ts";
import type { AuditLog } from "../../audit/log.ts";
import { Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { compareText } from "../../common/words.ts";
import { writeAll } from "../../storage/content.ts";
import { replaceStateFile } from "../../storage/durable.ts";
import { linesForward } from "../../storage/lines.ts";
import type { Change } from "../../workspace/view/change-set.ts";
import { type Decision, isOperationId, type Operation, type OperationRecord } from "../operation.ts";
import type { Damage } from "./damage.ts";
import { idsIn, STATE_FORMAT, writeManifest } from "./folder.ts";
import { LOG_FILE, type LogRecord, lineOf } from "./log.ts";
import type { Runs } from "./runs.ts";

/** `queue` goes last, since it is the sign that any of these is left. */
const OLD_NAMES = ["history", "plans", "history.jsonl", "grants.json", "rejections.json", "usage.json", "queue"];
const ENDINGS = ["commit", "undo", "stale", "failed", "expired"];

interface OldState {
  folder: string;
  base: string;
  damage: Damage;
  audit: AuditLog;
  runs: Runs;
}

/** Needs the lock, under which an earlier release checks the format, and so refuses the folder from then on. */
export function migrate(state: OldState): void {
  const { folder, base, runs } = state;
  const running = runs.claimed().find((id) => runs.state(id) === "running");
  if (running)
    throw new Refusal(`An earlier release of ysfoml is running ${running} here. Try again when that has ended.`);
  replaceStateFile(path.join(folder, LOG_FILE), (descriptor) => {
    for (const record of recordsOf(state)) writeAll(descriptor, Buffer.from(`${lineOf(record)}\n`));
  });
  writeManifest(folder, { format: STATE_FORMAT, base });
}

export function removeOldFiles(folder: string): void {
  for (const name of OLD_NAMES) fs.rmSync(path.join(folder, name), { recursive: true, force: true });
}

function isOperation(value: Operation | undefined): boolean {
  return typeof value?.id === "string" && typeof value.status === "string" && Array.isArray(value.buildsOn);
}

function isRecord({ operation, plan }: OperationRecord): boolean {
  return isOperation(operation) && Array.isArray(plan?.changes) && Array.isArray(plan.pins);
}

function* recordsOf(state: OldState): Generator<LogRecord> {
  const { folder, damage } = state;
  const read = <T extends object>(name: string, isSound: (value: T) => boolean): T | undefined =>
    damage.read(path.join(folder, `${name}.json`), isSound);
  const idsOf = (name: string): string[] => idsIn(path.join(folder, name)).filter(isOperationId);
  const ended = new Map<string, Operation>();
  for (const id of idsOf("history")) {
    const operation = read<Operation>(`history/${id}`, isOperation);
    if (operation) ended.set(id, operation);
  }
  const queued: Operation[] = [];
  for (const subfolder of ["plans", "queue"]) {
    for (const id of idsOf(subfolder)) {
      const record = read<OperationRecord>(`${subfolder}/${id}`, isRecord);
      if (record?.operation.id !== id) continue;
      yield { kind: "plan", id, value: record.plan };
      const changes = read<Change[]>(`plans/${id}.applied`, Array.isArray);
      if (changes) yield { kind: "applied", id, value: changes };
      if (ended.has(id)) continue;
      const operation = subfolder === "plans" ? endingInAudit(record, state.audit) : undefined;
      if (operation) ended.set(id, operation);
      else if (subfolder === "queue") queued.push(record.operation);
    }
  }
  for (const value of inOrderOfEnding(ended, folder)) yield { kind: "ended", id: value.id, value };
  for (const value of queued.sort((one, other) => one.sequence - other.sequence))
    yield { kind: "queued", id: value.id, value };
  for (const kind of ["grant", "rejection"])
    for (const value of read<{ id: string }[]>(`${kind}s`, Array.isArray) ?? []) yield { kind, id: value.id, value };
}

/** The index has the order. If it has lost any operation, the clock must do. */
function inOrderOfEnding(ended: ReadonlyMap<string, Operation>, folder: string): Operation[] {
  const lines = [...linesForward(path.join(folder, "history.jsonl"))];
  const places = new Map(lines.map(({ text }, place) => [parseObject<{ id: string }>(text)?.id, place]));
  const isListed = [...ended.keys()].every((id) => places.has(id));
  const byPlace = (one: Operation, other: Operation): number => (places.get(one.id) ?? 0) - (places.get(other.id) ?? 0);
  return [...ended.values()].sort(
    (one, other) => (isListed ? 0 : compareText(one.endedAt ?? "", other.endedAt ?? "")) || byPlace(one, other),
  );
}

/** How an operation ended, for when its summary has been lost. Undefined if the audit log does not say. */
function endingInAudit({ operation, plan }: OperationRecord, audit: AuditLog): Operation | undefined {
  const later = [...audit.since(operation.sequence)];
  const own = later.filter((entry) => entry.operation === operation.id);
  const decided = own.find(({ event }) => event === "decision");
  const ending = own.find(({ event, decision }) => ENDINGS.includes(event) || decision === "reject");
  if (!ending) return undefined;

  const decision =
    decided && ({ by: decided.by, via: decided.via, user: decided.user, rule: decided.rule } as Decision);
  const ended = { ...operation, endedAt: ending.time, decision, reason: ending.reason as string | undefined };
  if (ending.event === "decision") return { ...ended, status: "rejected" };
  if (ending.event === "stale" || ending.event === "failed" || ending.event === "expired")
    return { ...ended, status: ending.event };
  const standingUndoOf = (id: string | undefined): AuditEntry | undefined => {
    const undo = later.find(({ event, undoes, leftOut }) => event === "undo" && undoes === id && !leftOut);
    return undo && !standingUndoOf(undo.operation) ? undo : undefined;
  };
  const undoneBy = standingUndoOf(operation.id)?.operation;
  return {
    ...ended,
    status: undoneBy ? "undone" : "applied",
    undoneBy,
    leftOut: ending.leftOut as string[] | undefined,
    amended: (decided?.amended as string[] | undefined)?.map((path) => ({ path })),
    undoable: plan.changes.length > 0 || operation.effect === "download",
  };
}
