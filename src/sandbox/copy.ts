import fs from "node:fs";
import path from "node:path";
import { Refusal } from "../common/errors.ts";
import { MIB } from "../common/limits.ts";
import { byteSize } from "../common/words.ts";
import { hashOf, writeAll } from "../storage/content.ts";
import { withFile } from "../storage/durable.ts";
import type { Entry, Stat } from "../workspace/disk/tree.ts";
import { childOf } from "../workspace/paths/real-paths.ts";
import { Dependencies, type Source, unlessForbidden } from "./dependencies.ts";

const MOST_BYTES = 4096 * MIB;
const MOST_ENTRIES = 500_000;

export interface Copied {
  entry: Entry;
  /** The file's inode, size and times, which change if the command touches it. */
  stamp?: string;
}

export function stampOf({ ino, size, mtimeMs, ctimeMs }: fs.Stats): string {
  return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
}

/** A throwaway copy of the base folder as a view shows it, less all that the agent may not read. */
export class Copy {
  readonly root: string;
  /** What was copied, by real path. Whatever is not here was never shown to the command. */
  readonly copied = new Map<string, Copied>();
  readonly dependencies: Dependencies;
  private readonly source: Source;
  private bytes = 0;

  constructor(root: string, source: Source) {
    this.root = root;
    this.source = source;
    this.dependencies = new Dependencies(source);
  }

  async fill(): Promise<void> {
    const { view, isHidden, task } = this.source;
    const folders = [""];
    for (const folder of folders) {
      for (const child of unlessForbidden(() => view.files.list(folder)) ?? []) {
        await task.checkpoint();
        const target = childOf(folder, child.name);
        const stat = isHidden(target, child) ? undefined : unlessForbidden(() => view.files.stat(target));
        const place = path.join(this.root, target);
        if (!stat || (stat.kind === "folder" && (await this.dependencies.share(target, place)))) continue;
        this.copyEntry(target, stat, place);
        if (stat.kind === "folder") folders.push(target);
      }
    }
  }

  private copyEntry(target: string, stat: Stat, place: string): void {
    const mode = stat.mode & 0o777;
    this.bytes += stat.kind === "file" ? stat.size : 0;
    if (this.bytes > MOST_BYTES || this.copied.size >= MOST_ENTRIES) {
      throw new Refusal(
        `A command runs on a copy of the base folder, which is over the limit of ${byteSize(MOST_BYTES)} or ${MOST_ENTRIES} files. The user can list large folders in .ysfomlignore.`,
      );
    }
    if (stat.kind === "folder") {
      fs.mkdirSync(place, mode | 0o700);
      this.copied.set(target, { entry: { kind: "folder", mode } });
    } else if (stat.target !== undefined) {
      fs.symlinkSync(stat.target, place);
      this.copied.set(target, { entry: { kind: "link", target: stat.target } });
    } else if (!unlessForbidden(() => this.copyFile(target, { ...stat, mode }, place)))
      fs.rmSync(place, { force: true });
  }

  private copyFile(target: string, { mode, size, modified }: Stat, place: string): boolean {
    const content = this.source.view.files.content(target);
    return withFile(place, "wx", (descriptor) => {
      function* writing(): Generator<Buffer> {
        for (const chunk of content) {
          writeAll(descriptor, chunk);
          yield chunk;
        }
      }
      const hash = hashOf(writing());
      fs.fchmodSync(descriptor, mode);
      // The dates are kept, since build tools use them to decide what to rebuild.
      const time = modified ?? new Date();
      fs.futimesSync(descriptor, time, time);
      this.copied.set(target, { entry: { kind: "file", mode, size, hash }, stamp: stampOf(fs.fstatSync(descriptor)) });
      return true;
    });
  }
}
