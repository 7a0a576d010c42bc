import fs from "node:fs";
import path from "node:path";
import { readJson, rename, writeJson } from "../../storage/durable.ts";
import type { OperationRecord } from "../operation.ts";
import { idsIn } from "./folder.ts";

/** The pending operations, one file each. A file never changes while it is here, so it is read once. */
export class Queue {
  readonly folder: string;
  private known = new Map<string, OperationRecord>();

  constructor(stateFolder: string) {
    this.folder = path.join(stateFolder, "queue");
  }

  /** Oldest first. */
  all(): OperationRecord[] {
    const records = idsIn(this.folder).flatMap(
      (id) => this.known.get(id) ?? readJson<OperationRecord>(this.fileOf(id)) ?? [],
    );
    this.known = new Map(records.map((record) => [record.operation.id, record]));
    return records.sort((one, other) => one.operation.sequence - other.operation.sequence);
  }

  has(id: string): boolean {
    return fs.existsSync(this.fileOf(id));
  }

  /** These operations and all the pending ones that they build on, oldest first. */
  chain(ids: Iterable<string>): OperationRecord[] {
    const wanted = new Set(ids);
    const records = this.all();
    for (const { operation } of records.toReversed()) {
      if (wanted.has(operation.id)) for (const id of operation.buildsOn) wanted.add(id);
    }
    return records.filter(({ operation }) => wanted.has(operation.id));
  }

  add(record: OperationRecord): void {
    writeJson(this.fileOf(record.operation.id), record);
    this.known.set(record.operation.id, record);
  }

  /** No flush is needed: if a crash undoes the move, the next check sees the operation in history and repeats it. */
  moveOut(id: string, destination: string): void {
    rename(this.fileOf(id), destination);
  }

  private fileOf(id: string): string {
    return path.join(this.folder, `${id}.json`);
  }
}
