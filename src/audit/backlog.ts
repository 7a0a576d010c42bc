// A read waits for nobody, so its entry may have to wait for the lock. It then waits on disk, where a kill cannot lose it.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../common/errors.ts";
import { makeFolder, PRIVATE_FILE, readJson, rename } from "../storage/durable.ts";
import { bounded } from "./bounds.ts";
import type { AuditEvent } from "./chain.ts";
import type { AuditLog } from "./log.ts";

export const BACKLOG_FOLDER = "audit-backlog";

/** Entries that are on their way to the audit log. They change no file, and so are not flushed. */
export class Backlog {
  private readonly audit: AuditLog;
  private readonly folder: string;
  private readonly events: AuditEvent[] = [];
  private hasSaved = false;
  private saves = 0;

  constructor(stateFolder: string, audit: AuditLog) {
    this.audit = audit;
    this.folder = path.join(stateFolder, BACKLOG_FOLDER);
  }

  get isEmpty(): boolean {
    return this.events.length === 0;
  }

  add(event: AuditEvent): void {
    this.events.push(event);
  }

  /** Puts them on disk, for whichever process takes the lock next. */
  save(): void {
    if (this.isEmpty) return;
    const happenedAt = new Date().toISOString();
    const text = JSON.stringify(this.events.map((event) => ({ ...bounded(event), happenedAt })));
    const name = `${Date.now()}-${String(this.saves++).padStart(9, "0")}-${randomBytes(4).toString("hex")}`;
    const file = path.join(this.folder, name);
    makeFolder(this.folder);
    fs.writeFileSync(file, text, { mode: PRIVATE_FILE });
    rename(file, `${file}.json`);
    this.events.length = 0;
    this.hasSaved = true;
  }

  /** Appends this process's entries. Needs the lock. */
  append(): void {
    if (this.hasSaved) this.appendSaved();
    // One that cannot be written stays, for when the disk has room again.
    for (let event = this.events[0]; event; event = this.events[0]) {
      this.audit.append(event, { flush: false });
      this.events.shift();
    }
  }

  /** Appends those that any process has saved. Needs the lock. */
  appendSaved(): void {
    const names = ifPresent(() => fs.readdirSync(this.folder)) ?? [];
    for (const file of names.sort().flatMap((name) => (name.endsWith(".json") ? path.join(this.folder, name) : []))) {
      for (const event of eventsIn(file)) this.audit.append(event, { flush: false });
      fs.rmSync(file);
    }
    this.hasSaved = false;
  }
}

function eventsIn(file: string): AuditEvent[] {
  try {
    return readJson<AuditEvent[]>(file) ?? [];
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return [{ event: "recovery", reason: "A power cut lost entries that were waiting to be logged." }];
  }
}
