import { randomInt } from "node:crypto";
import type { AuditEvent } from "../audit/chain.ts";
import type { Effect } from "../common/effect.ts";
import type { Level } from "../common/levels.ts";
import type { Settings } from "../config/settings.ts";
import type { RouterOptions } from "../workspace/paths/router.ts";
import type { Change, Pin } from "../workspace/view/change-set.ts";
import type { Remainder } from "../ysfoml/logic/remainder.ts";
import type { Warning } from "./policy/warnings.ts";

export const OPERATION_STATUSES = ["pending", "applied", "rejected", "undone", "stale", "failed", "expired"] as const;
export type OperationStatus = (typeof OPERATION_STATUSES)[number];
/** The last four are for submissions that never became an operation. */
export type Status = OperationStatus | "done" | "unchanged" | "planned" | "refused";

/** How many of its paths an operation lists. */
export const MOST_PATHS = 20;

export interface Author {
  kind: "agent" | "person";
  /** The client's name as it gave it, or `terminal` or `page`. */
  name: string;
}

export interface Decider {
  /** `unattended` is a script of the user's; `client` is the client's own dialog, taken on trust. */
  by: "person" | "unattended" | "client" | "policy" | "agent";
  via: "card" | "editor" | "form" | "page" | "terminal" | "tool" | "configuration";
}

export interface Decision extends Decider {
  /** The system account that the deciding process ran as. */
  user: string;
  /** The rule that allowed it, or that had it put before a person. */
  rule: string;
}

export interface Verdict {
  decision: "allow" | "ask" | "deny";
  /** Names what decided: `rules[2]`, `autoApprove`, `grant:ID`, `always:secret` or `default`. */
  rule: string;
  why: string;
}

/** A person's remark on one line of a file. */
export interface Comment {
  path: string;
  side: "old" | "new";
  /** Counted from 1. */
  line: number;
  text: string;
  /** The line itself, unless the file is a secret. */
  excerpt?: string;
  /** The line was left out or has been deleted, and `line` is where it would stand. */
  isGone?: true;
}

/** What a person said and changed, beyond approving or rejecting. */
export interface Feedback {
  /** The files that they amended, each with the diff from the proposal to their version, unless it is a secret. */
  amended?: { path: string; diff?: string; isCut?: true }[];
  comments?: Comment[];
  /** What they wrote with an approval. */
  note?: string;
}

/** What anyone may know of an operation, the agent included: nothing here depends on a secret's content. */
export interface Operation extends Feedback {
  id: string;
  status: OperationStatus;
  level: Level;
  /** The number of its submission in the audit log, which puts operations in order. */
  sequence: number;
  submittedAt: string;
  author: Author;
  /** The author's own words, as are `remarks`, which come from its blocks. */
  description?: string;
  remarks: string[];
  /** Such as "create 2 files, delete 1 folder". */
  summary: string;
  /** The first few of the paths that it changes. */
  paths: string[];
  /** The real paths of the other folders that it changes or relies on. Its paths there are absolute. */
  folders?: string[];
  actions: string[];
  warnings: Warning[];
  verdict: Verdict;
  /** The operations that were pending when it was planned on top of them. */
  buildsOn: string[];
  /** The agent's other operations that it asked about as one task. Those still pending are decided and undone with it. */
  includes?: string[];
  undoes?: string;
  /** It ends in a command or a download, which starts once it is approved. */
  effect?: Effect["kind"];
  /** It has been approved and its effect is under way. It stays `pending` until that has ended. */
  running?: true;
  /** The operation whose command or download came just before it, in the same document. */
  follows?: string;
  /** How often it has been merged with changes that were made to its files since. */
  merges?: number;

  endedAt?: string;
  decision?: Decision;
  /** Why it was rejected, went stale or failed. */
  reason?: string;
  /** The paths that the reviewer unticked. */
  leftOut?: string[];
  /** It was approved as one task with others, or with others in part or amended, and that operation holds what was applied. */
  mergedInto?: string;
  /** The operations that were merged into it. */
  combines?: string[];
  /** It was one of several that were approved as one change, which `summary` describes as it was applied. */
  approvedWith?: { ids: string[]; summary: string };
  /** Its summary as it was proposed, if only a part was applied. */
  proposed?: string;
  undoable?: boolean;
  undoneBy?: string;
  /** From recovery and from `PostToolUse` hooks. */
  notes?: string[];
  /** How its command or download ended. */
  run?: RunResult;
  /** The operation that holds what its command wrote, and the rest of its document. */
  next?: string;
}

export interface RunResult {
  /** One sentence. */
  summary: string;
  exitCode?: number;
  timedOut?: boolean;
  /** Somebody stopped it. */
  cancelled?: true;
  /** Why the document went no further, if it was meant to. */
  stopped?: string;
}

/** How much history is kept. */
export interface Retention {
  bytes: number;
  days: number;
}

/** A step as hooks see it. */
export interface HookCall {
  toolName: string;
  parameters: Record<string, string>;
}

/** A change that `isWhole` replaces its file, whatever that holds, and so is never merged. */
export type PlannedChange = Change & { isWhole?: true };

/** What an operation will do. It holds hashes of secrets, so it never goes to the agent. */
export interface StoredPlan {
  changes: PlannedChange[];
  pins: Pin[];
  effect?: Effect;
  /** The continuation after an effect: the rest of the document, and the settings under which it is planned. */
  sequel?: { remainder: Remainder; settings: Settings; routes?: RouterOptions };
  /** The hash of its document, less any secret's content. A long one is in the content store, and a short one in `source`. */
  document: string;
  source?: string;
  /** Equal for the same request sent again. */
  fingerprint: string;
  /** Random, so that the review's digest cannot confirm a guess at a secret. */
  salt: string;
  /** Planned against the disk alone, as a person's own document and an undo are. */
  standalone: boolean;
  /** What to do at and after the commit. The submitting process sets this, since another may apply it. */
  afterwards: {
    siblingBackups: boolean;
    /** The limits of history. Format 1 has none. */
    retention?: Retention;
    projectLogs?: { processing: string; results: string };
    hooks?: { executables: string[]; calls: HookCall[] };
  };
}

export interface OperationRecord {
  operation: Operation;
  plan: StoredPlan;
}

/** The operations that are shown and decided with this one, if they are still pending. */
export function decidedWith({ buildsOn, includes = [] }: Operation): string[] {
  return [...buildsOn, ...includes];
}

/** The other folders that any of these operations reaches. */
export function foldersOf(records: readonly { operation: Operation }[]): string[] {
  return [...new Set(records.flatMap(({ operation }) => operation.folders ?? []))];
}

/** Whether a person left out or amended any of it. */
export function differsFromProposal({ leftOut, amended }: Operation): boolean {
  return leftOut !== undefined || amended !== undefined;
}

/** A pack holds the small contents that an operation brought (`new`), replaced (`old`), downloaded (`got`) or merged. */
export function packOf(id: string, part: "new" | "old" | "got" | `merged${number}`): string {
  return `${id}.${part}`;
}

/** All of an operation's packs. The `first` is blamed for a content that is in none. */
export function packsOf({ id, merges = 0 }: Pick<Operation, "id" | "merges">, first: "new" | "old" = "new"): string[] {
  const merged = Array.from({ length: merges }, (_, at) => packOf(id, `merged${at + 1}`));
  return [packOf(id, first), packOf(id, first === "new" ? "old" : "new"), packOf(id, "got"), ...merged];
}

/** The audit log's entry for a submission. */
export function submissionEvent({ operation, plan }: OperationRecord, document = plan.source): AuditEvent {
  const { id, author, level, description, undoes, follows, summary, buildsOn, verdict } = operation;
  const [effect, paths] = [plan.effect && summary, plan.changes.map(({ path }) => path)];
  const details = { author, level, description, undoes, follows, effect, buildsOn, rule: verdict.rule, paths };
  return { event: "submission", operation: id, ...details, document };
}

/** Cuts a chain after its first effect: one decision starts one effect, and the rest is decided when that has ended. */
export function upToEffect<T>(chain: readonly T[], hasEffect: (each: T) => boolean): T[] {
  return chain.slice(0, chain.findIndex(hasEffect) + 1 || undefined);
}

export function randomId(prefix: string): string {
  return `${prefix}_${Array.from({ length: 10 }, () => randomInt(36).toString(36)).join("")}`;
}

/** An id becomes a file name, so nothing else may pass for one. */
export function isOperationId(text: string): boolean {
  return /^op_[a-z0-9]{8,40}$/.test(text);
}
