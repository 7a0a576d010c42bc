// A point is a checkpoint's id, an operation's id, or a time.
import { Refusal } from "../../common/errors.ts";
import { DAY_MS } from "../../common/limits.ts";
import { listSome, quote } from "../../common/words.ts";
import type { Operation } from "../operation.ts";
import type { Store } from "../state/store.ts";
import { type Checkpoint, checkpointsOf } from "./record.ts";

export type Point =
  | { kind: "checkpoint"; checkpoint: Checkpoint }
  /** Just before the last of `reversed`, which are newest first. */
  | { kind: "before"; reversed: Operation[] }
  /** Just after the last of `replayed`, which are oldest first and follow `checkpoint` if there is one. */
  | { kind: "after"; checkpoint?: Checkpoint; replayed: Operation[]; reversed: Operation[] };

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };
const HOW_TO_LIST = "The timeline lists the points that there are.";

export const isCommitted = ({ status }: Operation): boolean => status === "applied" || status === "undone";

/** The operations that have changed the folder, newest first. */
export function* commitsOf({ history }: Store): Generator<Operation> {
  for (const { operation } of history.newestFirst()) if (isCommitted(operation)) yield operation;
}

export const localTime = (time: string | number): string => new Date(time).toLocaleString("sv");

/** A time of day is the last such time, in this machine's zone. Undefined if the text is no time. */
export function parseTime(text: string, now = Date.now()): number | undefined {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([smhd])$/.exec(text) ?? [];
  if (amount) return now - Number(amount) * (UNIT_MS[unit] ?? 0);
  const [, hours, minutes, seconds = 0] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (hours) {
    const time = new Date(now);
    if (time.setHours(Number(hours), Number(minutes), Number(seconds), 0) > now) time.setDate(time.getDate() - 1);
    return time.getTime();
  }
  const [, day, rest] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d.*))?$/.exec(text) ?? [];
  // The parser would take 30 February for 2 March, and a bare date for one in UTC.
  const isRealDay = day && !Number.isNaN(Date.parse(day)) && new Date(day).toISOString().startsWith(day);
  return (isRealDay && Date.parse(`${day}T${rest ?? "00:00"}`)) || undefined;
}

/** With nothing written, it is the last checkpoint. The start of an id is enough. */
export function findPoint(store: Store, written: string | undefined): Point {
  const checkpoints = checkpointsOf(store).all();
  const text = written?.trim();
  if (text === undefined) {
    const checkpoint = checkpoints.at(-1);
    if (checkpoint) return { kind: "checkpoint", checkpoint };
    throw new Refusal("There is no checkpoint yet. Take one with `ysfoml checkpoint`, or name an operation or a time.");
  }
  if (/^cp_./.test(text)) return { kind: "checkpoint", checkpoint: only(checkpoints, text, "checkpoint") };
  if (/^op_./.test(text)) return beforeOperation(store, text);
  const time = parseTime(text);
  if (time === undefined || Number.isNaN(new Date(time).getTime()))
    throw new Refusal(
      `${quote(text)} is not a point. Give a checkpoint's or an operation's id, or a time such as 20m, 2h, 14:30 or 2026-01-31T14:30.`,
    );
  if (time > Date.now()) throw new Refusal(`${quote(text)} is in the future. Give an earlier time.`);
  return atTime(store, checkpoints, time);
}

function only<T extends { id: string }>(all: readonly T[], start: string, noun: string): T {
  const matches = all.filter(({ id }) => id.startsWith(start));
  if (matches.length > 1)
    throw new Refusal(`${quote(start)} could be ${listSome(matches.map(({ id }) => id))}. Give more of the id.`);
  if (matches[0]) return matches[0];
  throw new Refusal(`This folder has no ${noun} ${quote(start)}; it may have been pruned. ${HOW_TO_LIST}`);
}

function beforeOperation(store: Store, start: string): Point {
  const ended = Array.from(store.history.newestFirst(), ({ operation }) => operation);
  const found = only([...ended, ...store.queue.all().map(({ operation }) => operation)], start, "operation");
  if (!isCommitted(found))
    throw new Refusal(`${found.id} is ${found.status} and has changed nothing, so it is no point. ${HOW_TO_LIST}`);
  return { kind: "before", reversed: ended.slice(0, ended.indexOf(found) + 1).filter(isCommitted) };
}

function atTime(store: Store, checkpoints: readonly Checkpoint[], time: number): Point {
  const checkpoint = checkpoints.findLast((each) => Date.parse(each.time) <= time);
  const [replayed, reversed]: [Operation[], Operation[]] = [[], []];
  for (const operation of commitsOf(store)) {
    const endedAt = operation.endedAt ?? "";
    if (checkpoint ? endedAt <= checkpoint.time : replayed.length > 0) break;
    if (Date.parse(endedAt) > time) reversed.push(operation);
    else replayed.unshift(operation);
  }
  if (replayed.length > 0) return { kind: "after", checkpoint, replayed, reversed };
  if (checkpoint) return { kind: "checkpoint", checkpoint };
  const first = [checkpoints[0], reversed.at(-1)].flatMap((each) => each?.id ?? []);
  const earliest = first.length > 0 ? ` The earliest is ${first.join(" or ")}.` : "";
  throw new Refusal(`There is no point at or before ${localTime(time)}.${earliest}`);
}

/** Never holds a label, since it goes into results that are logged. */
export function describePoint(point: Point): string {
  if (point.kind === "checkpoint") return `${point.checkpoint.id} (${localTime(point.checkpoint.time)})`;
  const { id, endedAt = "" } = (point.kind === "before" ? point.reversed : point.replayed).at(-1) as Operation;
  return `just ${point.kind} ${id} (${localTime(endedAt)})`;
}
