// ripgrep passes over links and what it cannot open without a word, so a walk of our own finds those.
import fs from "node:fs";
import system from "node:path";
import { hasCode } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { FilePattern } from "../paths/glob.ts";
import { Overlay } from "../view/overlay.ts";
import type { Place, View } from "../view/view.ts";
import { Walk } from "./walk.ts";

/** A walk is far slower than ripgrep, so it goes deep only where a search has found nothing. */
const MOST_ENTRIES = { afterHit: 1000, afterMiss: 20_000 };

/** What a search did not look into. */
export interface Gaps {
  links: string[];
  unreadable: string[];
  /** Some file that fits the file pattern is a secret, or would be. */
  hasSecrets: boolean;
  /** The walk ended early, so there may be more. */
  isPartial: boolean;
  /** Whether any file fits the file pattern, and whether one does but for letter case. */
  hasFiles: boolean;
  hasFilesButForCase: boolean;
}

interface GapOptions {
  filePattern?: string;
  all?: boolean;
  isMiss: boolean;
  task: Task;
}

export async function findGaps(view: View, folder: Place, options: GapOptions): Promise<Gaps> {
  const { filePattern, all, isMiss, task } = options;
  const [exact, anyCase] = [new FilePattern(filePattern), new FilePattern(filePattern, { ignoreCase: true })];
  const walk = new Walk(view, { task, all, readsFile: (path) => exact.matches(path) });
  // A walk leaves out ignored files, which most secrets are.
  const hasSecrets = exact.examples().some((path) => view.protection.isSecret(path));
  const gaps: Gaps = {
    links: [],
    unreadable: [],
    hasSecrets,
    isPartial: false,
    hasFiles: false,
    hasFilesButForCase: false,
  };
  const consulted = view.files.below instanceof Overlay ? view.files.below.consulted : new Set<string>();
  const consultedBefore = [...consulted];
  let room = isMiss ? MOST_ENTRIES.afterMiss : MOST_ENTRIES.afterHit;
  for await (const entries of folder.stat?.kind === "folder" ? walk.from(folder.path) : []) {
    await task.each("Looking at files", entries, ({ path, kind }) => {
      if (kind !== "file") return;
      if (exact.matches(path)) {
        gaps.hasFiles = true;
        if (isForbidden(view, path) && !view.isSecret(path)) gaps.unreadable.push(path);
        gaps.hasSecrets ||= (isMiss || filePattern !== undefined) && view.isSecret(path);
      } else gaps.hasFilesButForCase ||= anyCase.matches(path);
    });
    room -= entries.length;
    if (room < 0) break;
  }
  // Listing a folder does not make its pending operations part of a search's answer.
  consulted.clear();
  for (const id of consultedBefore) consulted.add(id);
  const unreadable = [...walk.unreadable, ...gaps.unreadable];
  return { ...gaps, links: walk.links, unreadable, isPartial: room < 0 || walk.timedOut };
}

function isForbidden(view: View, path: string): boolean {
  try {
    fs.accessSync(system.join(view.disk.root, path), fs.constants.R_OK);
    return false;
  } catch (error) {
    return hasCode(error, "EACCES", "EPERM");
  }
}
