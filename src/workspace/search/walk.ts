import system from "node:path";
import { isExpected } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { compareText } from "../../common/words.ts";
import { isSpare } from "../commit/steps.ts";
import { listAhead } from "../disk/list-ahead.ts";
import type { Child } from "../disk/tree.ts";
import { childOf, isWithin, parentOf } from "../paths/real-paths.ts";
import type { View } from "../view/view.ts";
import { IgnoreRules, isIgnored } from "./ignore-rules.ts";

export interface Found extends Child {
  path: string;
}

export interface WalkOptions {
  task: Task;
  depth?: number;
  /** Also enter `node_modules` and git-ignored folders, and list git-ignored files. */
  all?: boolean;
  seconds?: number;
  /** Whether the caller wants what a file holds, so that a link to that file counts as not followed. */
  readsFile?(path: string): boolean;
}

/** Lists a folder level by level, files before folders, never entering a link. Afterwards it tells what it left out. */
export class Walk {
  readonly notEntered: string[] = [];
  /** The links behind which there is something that the walk does not come to by another way. */
  readonly links: string[] = [];
  readonly unreadable: string[] = [];
  ignoredFiles = 0;
  timedOut = false;
  private readonly view: View;
  private readonly options: WalkOptions;

  constructor(view: View, options: WalkOptions) {
    this.view = view;
    this.options = options;
  }

  /** Yields the entries of one folder at a time. */
  async *from(start: string): AsyncGenerator<Found[]> {
    const { task, depth = Number.POSITIVE_INFINITY, seconds = LIMITS.walkSeconds } = this.options;
    const deadline = Date.now() + seconds * 1000;
    const rules = new IgnoreRules(this.view, this.options.all);
    const queue = [start];
    const places = [{ level: 1, inherited: rules.above(start) }];
    for await (const { folder, index, children: listed } of listAhead(this.view.files, queue, task)) {
      const { level, inherited } = places[index] as (typeof places)[number];
      this.timedOut = Date.now() > deadline;
      if (this.timedOut) return;
      const children = this.sorted(folder, listed);
      const scopes = children.some((child) => child.name === ".gitignore")
        ? rules.within(folder, inherited)
        : inherited;
      const files = children.filter((child) => child.kind !== "folder");
      const kept = scopes.length > 0 ? files.filter((file) => !isIgnored(scopes, file.path, "file")) : files;
      this.ignoredFiles += files.length - kept.length;
      for (const { path, kind } of level < depth ? kept : [])
        if (kind === "link" && this.leadsElsewhere(path, start)) this.links.push(path);
      const folders = children.filter((child) => child.kind === "folder");
      for (const child of level < depth ? folders : []) {
        if (rules.enters(child.path, scopes)) {
          queue.push(child.path);
          places.push({ level: level + 1, inherited: scopes });
        } else this.notEntered.push(child.path);
      }
      yield kept.concat(folders);
    }
  }

  /** Judged by the link's own text, so that nothing outside the base folder is looked at. */
  private leadsElsewhere(link: string, start: string): boolean {
    const { disk, files } = this.view;
    const absolute = system.resolve(disk.root, parentOf(link), files.stat(link)?.target ?? "");
    const target = system.relative(disk.root, absolute).replaceAll(system.sep, "/");
    if (this.view.isSecret(link)) return false;
    if (/^\.\.(\/|$)/.test(target) || system.isAbsolute(target)) return true;
    if (isWithin(target, start)) return false;
    try {
      const kind = files.stat(target)?.kind;
      return kind === "file" ? (this.options.readsFile?.(link) ?? false) : kind !== undefined;
    } catch (error) {
      if (!isExpected(error)) throw error;
      return true;
    }
  }

  /** A commit that is under way has files under spare names, which are left out. */
  private sorted(folder: string, listed: Child[] | Error): Found[] {
    if (listed instanceof Error) {
      if (!isExpected(listed)) throw listed;
      this.unreadable.push(folder);
      return [];
    }
    return listed
      .filter(({ name }) => !isSpare(name))
      .map(({ name, kind }) => ({ name, kind, path: childOf(folder, name) }))
      .sort((one, other) => compareText(one.name, other.name));
  }
}
