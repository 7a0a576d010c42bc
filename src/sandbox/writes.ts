// Finds what a command wrote in its copy, and stages it under the same checks as any other change.

import { explain, isExpected, Refusal } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import type { Task } from "../common/task.ts";
import { byteSize, compareText, quote } from "../common/words.ts";
import type { Content } from "../storage/content.ts";
import { versionOf } from "../storage/stamp.ts";
import { Disk } from "../workspace/disk/disk.ts";
import { type Entry, modeOf, sameContent, sameEntry } from "../workspace/disk/tree.ts";
import { isInGit } from "../workspace/paths/protection.ts";
import { ancestorsOf, childOf } from "../workspace/paths/real-paths.ts";
import type { View } from "../workspace/view/view.ts";
import type { Copy } from "./copy.ts";
import type { IgnoredPart } from "./ignored.ts";

export interface Write {
  path: string;
  before?: Entry;
  after?: Entry;
  content?: Content;
}

interface Adopted {
  kept: Write[];
  leftOut: { path: string; why: string }[];
}

/** Lists the writes, parents first, and apart from them what is `ignored`. A path that was not copied is never deleted. */
export async function findWrites(
  copy: Copy,
  task: Task,
  ignored?: IgnoredPart,
): Promise<{ writes: Write[]; dropped: string[] }> {
  const dropped = new Set<string>();
  const isDropped = (path: string, kind: string): boolean => {
    const part = ignored?.(path, kind);
    if (part !== undefined) dropped.add(part);
    return part !== undefined;
  };
  const disk = new Disk(copy.root);
  const untouched = new Map(copy.copied);
  const writes: Write[] = [];
  const folders = [""];
  let bytes = 0;
  for (const folder of folders) {
    for (const { name, kind } of disk.list(folder)) {
      await task.checkpoint();
      const path = childOf(folder, name);
      if (copy.dependencies.folders.has(path)) continue;
      const [{ entry: before, stamp } = {}, found] = [untouched.get(path), disk.occupant(path)];
      untouched.delete(path);
      if (kind === "folder" && found && !isInGit(path)) folders.push(path);
      if (found && (kind === "folder" ? before?.kind === "folder" : stamp === versionOf(found))) continue;
      if (isDropped(path, kind)) continue;
      if ((found?.size ?? 0) + bytes > LIMITS.stagedBytes || writes.length >= LIMITS.blocks) {
        throw new Refusal(
          `It wrote over ${byteSize(LIMITS.stagedBytes)} or ${LIMITS.blocks} files, the limit of one operation. Have it write less, or to $TMPDIR.`,
        );
      }
      const entry: Entry = disk.entry(path) ?? { kind: "special" };
      // No set-user-id bit comes out of the sandbox.
      const after = "mode" in entry ? { ...entry, mode: entry.mode & 0o777 } : entry;
      if (sameEntry(before, after)) continue;
      bytes += after.kind === "file" ? after.size : 0;
      writes.push({ path, before, after, content: after.kind === "file" ? disk.content(path) : undefined });
    }
  }
  for (const [path, { entry }] of untouched) if (!isDropped(path, entry.kind)) writes.push({ path, before: entry });
  writes.sort((one, other) => compareText(one.path, other.path));
  return { writes: withoutHolders(writes, [...dropped]), dropped: [...dropped].sort() };
}

/** Leaves out the new or deleted folders that hold nothing but what was dropped. */
function withoutHolders(writes: readonly Write[], dropped: readonly string[]): Write[] {
  const holders = new Set(dropped.flatMap((path) => [...ancestorsOf(path.replace(/\/$/, ""))]));
  const isHolder = ({ path, before, after }: Write): boolean => holders.has(path) && !(before && after);
  const needed = new Set(
    writes.flatMap((write) => (write.after && !isHolder(write) ? [...ancestorsOf(write.path)] : [])),
  );
  return writes.filter((write) => !isHolder(write) || needed.has(write.path));
}

/** Stages the writes as deletions and creations, leaving out each that is refused or that would lose other work. */
export async function adoptWrites(view: View, writes: readonly Write[], task: Task): Promise<Adopted> {
  const refused = new Map<string, string>();
  const attempt = (write: Write, act: (view: View, write: Write) => void): void => {
    try {
      if (!refused.has(write.path)) act(view, write);
    } catch (error) {
      if (!isExpected(error)) throw error;
      refused.set(write.path, explain(error));
    }
  };
  const isInRefused = ({ path }: Write): boolean => [...ancestorsOf(path)].some((folder) => refused.has(folder));
  for (const write of writes.toReversed()) {
    await task.checkpoint();
    if (write.before && write.before.kind !== write.after?.kind) attempt(write, takeAway);
  }
  const inRefused = new Set<Write>();
  for (const write of writes.filter(({ after }) => after)) {
    await task.checkpoint();
    if (isInRefused(write)) inRefused.add(write);
    else attempt(write, put);
  }
  // Leaving one link out can change where the others lead, so the check repeats until nothing more is refused.
  const links = writes.filter((write) => write.after?.kind === "link" && !inRefused.has(write));
  for (let known = -1; known !== refused.size; ) {
    known = refused.size;
    for (const link of links) attempt(link, checkLink);
  }
  return {
    kept: writes.filter((write) => !refused.has(write.path) && !inRefused.has(write)),
    leftOut: [...refused].map(([path, why]) => ({ path, why })),
  };
}

/** Returns the entry now at the path. Refuses unless it is what the command started from or what it made. */
function current(view: View, { path, before, after }: Write): Entry | undefined {
  const place = view.locate(path, "entry");
  if (place.path !== path) throw new Refusal(`${quote(path)} would be taken for ${quote(place.path)}.`);
  if (place.secret && place.stat) throw new Refusal(`${quote(path)} is a secret, which the command could not see.`);
  view.files.pin(path);
  const found = view.files.entry(path);
  const isCleared = !found && before?.kind !== after?.kind;
  if (isCleared || sameContent(found, before) || sameContent(found, after)) return found;
  throw new Refusal(`${quote(path)} was changed by someone else meanwhile.`);
}

function takeAway(view: View, write: Write): void {
  const found = current(view, write);
  if (found?.kind !== write.before?.kind) return;
  if (found?.kind === "folder" && view.files.list(write.path).length > 0)
    throw new Refusal(`${quote(write.path)} stays, since it holds files that the command did not see.`);
  view.files.writer = found?.kind === "folder" ? "deleteFolder" : "delete";
  view.files.remove(write.path);
}

function put(view: View, write: Write): void {
  const { path, before, after, content } = write;
  if (!after || after.kind === "special")
    throw new Refusal(`${quote(path)} is no file, folder or link with a valid name.`);
  const found = current(view, write);
  if (found?.kind === "folder") return;
  const keepsMode = after.kind === "file" && found?.kind === "file" && modeOf(before) === after.mode;
  view.files.writer = after.kind === "folder" ? "createFolder" : "create";
  view.files.writeEntry(path, keepsMode ? { ...after, mode: found.mode } : after, content);
}

function checkLink(view: View, { path }: Write): void {
  try {
    if (view.locate(path, "list").secret) throw new Refusal(`${quote(path)} is a link to a secret.`);
  } catch (error) {
    const { below } = view.files;
    const old = below.entry(path);
    if (old) view.files.writeEntry(path, old, old.kind === "file" ? below.content(path) : undefined);
    else view.files.remove(path);
    throw error;
  }
}
