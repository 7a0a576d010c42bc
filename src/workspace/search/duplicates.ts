import { getOrAdd } from "../../common/collections.ts";
import { isExpected } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { Cancelled, type Task } from "../../common/task.ts";
import { hashGivingWay, hashOf, readBytes } from "../../storage/content.ts";
import type { View } from "../view/view.ts";

const HEAD_BYTES = 4096;

export interface Duplicates<File> {
  /** The files with the same bytes, in the order given. */
  groups: File[][];
  unreadable: string[];
  timedOut: boolean;
}

/** Compares sizes, then first bytes, then hashes, so that most files are never read. The caller leaves secrets out. */
export async function findDuplicates<File extends { path: string; size: number }>(
  view: View,
  files: readonly File[],
  task: Task,
): Promise<Duplicates<File>> {
  const deadline = Date.now() + LIMITS.walkSeconds * 1000;
  const found: Duplicates<File> = { groups: [], unreadable: [], timedOut: false };
  const split = async (group: readonly File[], keyOf: (file: File) => unknown): Promise<File[][]> => {
    const alike = new Map<unknown, File[]>();
    await task.each("Comparing files", group, async (file) => {
      found.timedOut ||= Date.now() > deadline;
      try {
        if (!found.timedOut) getOrAdd(alike, await keyOf(file), () => []).push(file);
      } catch (error) {
        if (!isExpected(error) || error instanceof Cancelled) throw error;
        found.unreadable.push(file.path);
      }
    });
    return [...alike.values()].filter((each) => each.length > 1);
  };
  const headOf = ({ path }: File): string => hashOf([readBytes(view.files.content(path), HEAD_BYTES)]);
  for (const sameSize of await split(files, ({ size }) => size))
    for (const sameHead of await split(sameSize, headOf))
      found.groups.push(...(await split(sameHead, ({ path }) => hashGivingWay(view.files.content(path), task))));
  return found;
}
