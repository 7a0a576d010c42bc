import type { Stats } from "node:fs";
import { Disk } from "../disk/disk.ts";
import type { Child, Entry, Stat } from "../disk/tree.ts";
import { isForeign } from "../paths/foreign.ts";
import { outside } from "../paths/names.ts";
import type { Neighbours } from "./neighbours.ts";

/** A base folder's disk that also takes foreign paths, and hands each to the disk of the neighbour that holds it. */
export class JoinedDisk extends Disk {
  private readonly neighbours: Neighbours<{ disk: Disk }>;

  constructor(root: string, neighbours: Neighbours<{ disk: Disk }>) {
    super(root);
    this.neighbours = neighbours;
  }

  override folderOf(target: string): string {
    return this.neighbours.holdersOf(target).at(-1)?.root ?? this.root;
  }

  override at<T>(target: string, use: (systemPath: string) => T): T {
    const found = this.find(target);
    return found?.path === "" ? found.disk.at("", use) : super.at(target, use);
  }

  override inFolder<T>(folder: string, use: (systemPath: string) => T, subject = folder): T {
    const found = this.find(folder);
    return found ? found.disk.inFolder(found.path, use, subject) : super.inFolder(folder, use, subject);
  }

  override stat(target: string): Stat | undefined {
    const found = this.find(target);
    return found ? found.disk.stat(found.path) : super.stat(target);
  }

  override look(target: string): Stats | undefined {
    const found = this.find(target);
    return found ? found.disk.look(found.path) : super.look(target);
  }

  override noteRemoved(target: string): void {
    const found = this.find(target);
    if (found) found.disk.noteRemoved(found.path);
    else super.noteRemoved(target);
  }

  override entry(target: string, largestRead?: number): Entry | undefined {
    const found = this.find(target);
    return found ? found.disk.entry(found.path, largestRead) : super.entry(target, largestRead);
  }

  override listAsync(folder: string): Promise<Child[]> {
    const found = this.find(folder);
    return found ? found.disk.listAsync(found.path) : super.listAsync(folder);
  }

  override async reach(target: string): Promise<void> {
    // The parent of a neighbour's own folder is asked for, and is no business of ours.
    if (isForeign(target) && this.neighbours.holdersOf(target).length === 0) return;
    const found = this.find(target);
    return found ? found.disk.reach(found.path) : super.reach(target);
  }

  override isTaken(target: string): boolean {
    const found = this.find(target);
    return found ? found.disk.isTaken(found.path) : super.isTaken(target);
  }

  override forget(gone?: string): void {
    const found = gone === undefined ? undefined : this.find(gone);
    if (found) found.disk.forget(found.path);
    else super.forget(gone);
    if (gone === undefined) for (const { disk } of this.neighbours.allOpened) disk.forget("");
  }

  /** Undefined for one of the base folder's own paths. */
  private find(target: string): { disk: Disk; path: string } | undefined {
    if (!isForeign(target)) return undefined;
    const [holder] = this.neighbours.holdersOf(target);
    if (!holder) throw outside(target);
    return { disk: this.neighbours.open(holder.root).disk, path: holder.path };
  }
}
