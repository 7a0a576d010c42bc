import { isExpected } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { compareText } from "../../common/words.ts";
import type { Child } from "../disk/tree.ts";
import { childOf } from "../paths/real-paths.ts";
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
}

/** Lists a folder level by level, files before folders, never entering a link. Afterwards it tells what it left out. */
export class Walk {
  readonly notEntered: string[] = [];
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
    const queue = [{ folder: start, level: 1, inherited: rules.above(start) }];
    for (const { folder, level, inherited } of queue) {
      await task.checkpoint();
      this.timedOut = Date.now() > deadline;
      if (this.timedOut) return;
      const children = this.children(folder);
      const scopes = children.some((child) => child.name === ".gitignore")
        ? rules.within(folder, inherited)
        : inherited;
      const files = children.filter((child) => child.kind !== "folder");
      const kept = scopes.length > 0 ? files.filter((file) => !isIgnored(scopes, file.path, false)) : files;
      this.ignoredFiles += files.length - kept.length;
      const folders = children.filter((child) => child.kind === "folder");
      for (const child of level < depth ? folders : []) {
        if (rules.enters(child.path, scopes)) queue.push({ folder: child.path, level: level + 1, inherited: scopes });
        else this.notEntered.push(child.path);
      }
      yield kept.concat(folders);
    }
  }

  private children(folder: string): Found[] {
    try {
      const found = this.view.files.list(folder).map(({ name, kind }) => ({ name, kind, path: childOf(folder, name) }));
      return found.sort((one, other) => compareText(one.name, other.name));
    } catch (error) {
      if (!isExpected(error)) throw error;
      this.unreadable.push(folder);
      return [];
    }
  }
}
