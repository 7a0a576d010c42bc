import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { makeFolder, PRIVATE_FILE } from "../../storage/durable.ts";
import { writeAtomically } from "./files.ts";

/** What `init` created at one path besides its entries: the file or folder itself, an empty list, a last line end. */
export type Created = Set<string>;
export const ITSELF = "itself";

/** Records what `init` created, so that `--remove` deletes only that and leaves the user's empty files alone. */
export class InstallRecord {
  private readonly file: string;
  private readonly created: Map<string, string[]>;

  constructor(stateDir: string) {
    this.file = path.join(stateDir, "clients.json");
    const text = ifPresent(() => fs.readFileSync(this.file, "utf8")) ?? "";
    // What has been deleted since is forgotten, as whatever comes to have its name is the user's.
    const entries = Object.entries(parseObject(text) ?? {});
    this.created = new Map(entries.filter(([made, list]) => Array.isArray(list) && fs.existsSync(made)));
  }

  of(file: string): Created {
    return new Set(this.created.get(file));
  }

  set(file: string, created: Created): void {
    if (created.size > 0) this.created.set(file, [...created]);
    else this.created.delete(file);
  }

  save(): void {
    if (this.created.size === 0) {
      fs.rmSync(this.file, { force: true });
      return;
    }
    makeFolder(path.dirname(this.file));
    writeAtomically(this.file, JSON.stringify(Object.fromEntries(this.created)), PRIVATE_FILE);
  }
}
