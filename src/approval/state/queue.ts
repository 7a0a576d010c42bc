import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { rename, writeJson } from "../../storage/durable.ts";
import { isOperationId, isRecord, type OperationRecord } from "../operation.ts";
import type { Damage } from "./damage.ts";
import { idsIn } from "./folder.ts";

/** The pending operations, one file each. A file never changes while it is here, so it is read once. */
export class Queue {
  readonly folder: string;
  private readonly damage: Damage;
  private known = new Map<string, OperationRecord>();

  constructor(stateFolder: string, damage: Damage) {
    this.damage = damage;
    this.folder = path.join(stateFolder, "queue");
  }

  /** Oldest first. */
  all(): OperationRecord[] {
    const records = idsIn(this.folder)
      .filter(isOperationId)
      .flatMap((id) => this.known.get(id) ?? this.read(id) ?? []);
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

  /** An undo will need this file, so one that was damaged after it was read is written again from memory. */
  mend(id: string): void {
    const record = this.known.get(id);
    if (record && ifPresent(() => fs.readFileSync(this.fileOf(id), "utf8")) !== JSON.stringify(record))
      writeJson(this.fileOf(id), record);
  }

  private read(id: string): OperationRecord | undefined {
    const isSound = (record: OperationRecord): boolean => isRecord(record) && record.operation.id === id;
    return this.damage.read(this.fileOf(id), isSound);
  }

  private fileOf(id: string): string {
    return path.join(this.folder, `${id}.json`);
  }
}
