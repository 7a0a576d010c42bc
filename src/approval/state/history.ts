import fs from "node:fs";
import path from "node:path";
import type { AuditLog } from "../../audit/log.ts";
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { compareText } from "../../common/words.ts";
import { writeAll } from "../../storage/content.ts";
import { replaceStateFile, withFile, writeJson } from "../../storage/durable.ts";
import { linesBackward, linesForward, sizeOf } from "../../storage/lines.ts";
import { type Change, deletedEntries } from "../../workspace/view/change-set.ts";
import {
  differsFromProposal,
  isOperation,
  isOperationId,
  isRecord,
  type Operation,
  type OperationRecord,
  type StoredPlan,
} from "../operation.ts";
import type { Damage } from "./damage.ts";
import { idsIn } from "./folder.ts";
import { rebuildOperation } from "./rebuild.ts";

type Listed = Pick<Operation, "id" | "endedAt">;

const lineOf = ({ id, endedAt }: Listed): string => `${JSON.stringify({ id, endedAt })}\n`;

export interface HistorySlice {
  entries: Operation[];
  /** Pass as `before` for the older operations. */
  next?: number;
}

/** The operations that have ended. Their summaries stay for good; their plans and contents stay until pruned. */
export class History {
  readonly indexFile: string;
  readonly plansFolder: string;
  private readonly folder: string;
  private readonly damage: Damage;
  private readonly audit: AuditLog;
  /** The index's size when it was last found to list everything. */
  private checkedSize: number | undefined;

  constructor(stateFolder: string, damage: Damage, audit: AuditLog) {
    this.damage = damage;
    this.audit = audit;
    this.indexFile = path.join(stateFolder, "history.jsonl");
    this.plansFolder = path.join(stateFolder, "plans");
    this.folder = path.join(stateFolder, "history");
  }

  has(id: string): boolean {
    return fs.existsSync(this.fileOf(id));
  }

  /** Whether the index has it, though its summary may be lost. It reads the whole index. */
  lists(id: string): boolean {
    return this.listed().has(id);
  }

  get(id: string): Operation | undefined {
    return (this.has(id) ? this.damage.read<Operation>(this.fileOf(id), isOperation) : undefined) ?? this.rebuild(id);
  }

  /** The index keeps the order, so listing the newest operations costs the same however long the history is. */
  add(operation: Operation): void {
    withFile(this.indexFile, "a", (descriptor) => {
      // The leading line end separates this entry from a half-written one that a crash may have left.
      writeAll(descriptor, Buffer.from(`\n${lineOf(operation)}`));
      fs.fdatasyncSync(descriptor);
    });
    this.update(operation);
  }

  update(operation: Operation): void {
    writeJson(this.fileOf(operation.id), operation);
  }

  annotate(id: string, notes: readonly string[]): Operation | undefined {
    const found = this.get(id);
    const operation = found && { ...found, notes: [...(found.notes ?? []), ...notes] };
    if (operation) this.update(operation);
    return operation;
  }

  /** Yields the most recently ended first. Passing a `position` as `before` resumes at that operation. */
  *newestFirst(before?: number): Generator<{ operation: Operation; position: number }> {
    const seen = new Set<string>();
    for (const { text, end } of linesBackward(this.indexFile, before)) {
      const listed = text === "" ? undefined : parseObject<Listed>(text);
      const operation = listed && !seen.has(listed.id) ? this.get(listed.id) : undefined;
      if (!operation || operation.endedAt !== listed?.endedAt) continue;
      seen.add(operation.id);
      yield { operation, position: end };
    }
  }

  list(limit: number, before?: number, matches: (operation: Operation) => boolean = () => true): HistorySlice {
    const entries: Operation[] = [];
    for (const { operation, position } of this.newestFirst(before)) {
      if (!matches(operation)) continue;
      if (entries.length >= limit) return { entries, next: position };
      entries.push(operation);
    }
    return { entries };
  }

  planFile(id: string): string {
    return path.join(this.plansFolder, `${id}.json`);
  }

  /** Which of an operation's two plan files is to blame when `plan` gives nothing. */
  lostPlanFile(id: string): string {
    return this.planFile(fs.existsSync(this.planFile(id)) ? `${id}.applied` : id);
  }

  /** Returns the plan with the changes that were really applied, or undefined once it is pruned or damaged. */
  plan(operation: Operation): StoredPlan | undefined {
    const plan = this.record(operation.id)?.plan;
    return plan && this.asApplied(operation, plan);
  }

  /** Every operation that has not been pruned, whatever the index lists. One whose end is unknown stays `pending`. */
  withPlans(): OperationRecord[] {
    return idsIn(this.plansFolder)
      .filter(isOperationId)
      .flatMap((id) => {
        const record = this.record(id);
        if (!record) return [];
        const operation = this.get(id) ?? record.operation;
        return { operation, plan: this.asApplied(operation, record.plan) ?? record.plan };
      });
  }

  /** Writes the index anew if it has lost entries. It is checked once, and again if it shrinks. Needs the lock. */
  mendIndex(): void {
    const isChecked = this.checkedSize !== undefined && sizeOf(this.indexFile) >= this.checkedSize;
    if (!isChecked) {
      const listed = this.listed();
      const lost = idsIn(this.folder).flatMap((id) =>
        listed.has(id) || !isOperationId(id) ? [] : (this.get(id) ?? []),
      );
      const all = [...listed.values(), ...lost].sort((one, other) =>
        compareText(one.endedAt ?? "", other.endedAt ?? ""),
      );
      const write = (descriptor: number): void => writeAll(descriptor, Buffer.from(all.map(lineOf).join("")));
      // On a full disk the index stays as it is, and lists what it can.
      if (lost.length > 0) unlessFailing(isExpected, () => replaceStateFile(this.indexFile, write));
    }
    this.checkedSize = sizeOf(this.indexFile);
  }

  saveApplied(id: string, changes: readonly Change[]): void {
    writeJson(this.planFile(`${id}.applied`), changes);
  }

  private record(id: string): OperationRecord | undefined {
    return this.damage.read(this.planFile(id), isRecord);
  }

  private asApplied(operation: Operation, plan: StoredPlan): StoredPlan | undefined {
    const differs = differsFromProposal(operation) || operation.effect === "download";
    // What was deleted is recorded again at the commit, with its last mode, its dates and its attributes.
    if (!differs && !(operation.undoable && deletedEntries(plan.changes).length > 0)) return plan;
    const changes = this.damage.read<Change[]>(this.planFile(`${operation.id}.applied`), Array.isArray);
    if (changes) return { ...plan, changes };
    // To undo the proposal in place of what was applied would change files that were left out.
    return differs && operation.undoable ? undefined : plan;
  }

  private listed(): Map<string, Listed> {
    const entries = [...linesForward(this.indexFile)].flatMap(({ text }) => (text && parseObject<Listed>(text)) || []);
    return new Map(entries.map((entry) => [entry.id, entry]));
  }

  private rebuild(id: string): Operation | undefined {
    const record = fs.existsSync(this.planFile(id)) ? this.record(id) : undefined;
    const operation = record && rebuildOperation(record, this.audit.newestFirst(), (other) => this.get(other));
    return operation && { ...operation, ...this.listed().get(id) };
  }

  private fileOf(id: string): string {
    return path.join(this.folder, `${id}.json`);
  }
}
