import fs from "node:fs";
import path from "node:path";
import { parseObject } from "../../common/json.ts";
import { writeAll } from "../../storage/content.ts";
import { readJson, withFile, writeJson } from "../../storage/durable.ts";
import { linesBackward } from "../../storage/lines.ts";
import type { Change } from "../../workspace/view/change-set.ts";
import { differsFromProposal, type Operation, type OperationRecord, type StoredPlan } from "../operation.ts";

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

  constructor(stateFolder: string) {
    this.indexFile = path.join(stateFolder, "history.jsonl");
    this.plansFolder = path.join(stateFolder, "plans");
    this.folder = path.join(stateFolder, "history");
  }

  has(id: string): boolean {
    return fs.existsSync(this.fileOf(id));
  }

  get(id: string): Operation | undefined {
    return this.has(id) ? readJson(this.fileOf(id)) : undefined;
  }

  /** The index keeps the order, so listing the newest operations costs the same however long the history is. */
  add(operation: Operation): void {
    withFile(this.indexFile, "a", (descriptor) => {
      // The leading line end separates this entry from a half-written one that a crash may have left.
      writeAll(descriptor, Buffer.from(`\n${JSON.stringify({ id: operation.id, endedAt: operation.endedAt })}\n`));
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
      const listed = text === "" ? undefined : parseObject<Pick<Operation, "id" | "endedAt">>(text);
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

  /** Returns the plan with the changes that were really applied, or undefined once it has been pruned. */
  plan(operation: Operation): StoredPlan | undefined {
    const plan = readJson<OperationRecord>(this.planFile(operation.id))?.plan;
    const differs = differsFromProposal(operation) || operation.effect === "download";
    const applied = differs && readJson<Change[]>(this.planFile(`${operation.id}.applied`));
    return plan && (applied ? { ...plan, changes: applied } : plan);
  }

  saveApplied(id: string, changes: readonly Change[]): void {
    writeJson(this.planFile(`${id}.applied`), changes);
  }

  private fileOf(id: string): string {
    return path.join(this.folder, `${id}.json`);
  }
}
