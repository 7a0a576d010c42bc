// An edit outlives a change elsewhere in its file, whether it is pending or is an undo.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { mergeLines } from "../../formats/text/merge.ts";
import { type Content, hashOf, isContentOf, type NamedContent, readBytes } from "../../storage/content.ts";
import type { ContentStore, FindContent } from "../../storage/content-store.ts";
import { type FileEntry, isUnread, type Tree } from "../../workspace/disk/tree.ts";
import { bySource, writtenFiles } from "../../workspace/view/change-set.ts";
import { type Operation, type PlannedChange, packsOf } from "../operation.ts";

const LARGEST_MERGED = 8 * MIB;

type Edit = PlannedChange & { before: FileEntry; after: FileEntry };

export interface Merged {
  changes: PlannedChange[];
  /** The files that were merged. */
  paths: string[];
  /** Both sides of each. */
  contents: NamedContent[];
}

/** The changes that alter part of a file where it is. Whether a secret merges would tell something of its content. */
export function editsIn(changes: readonly PlannedChange[]): Edit[] {
  const moved = bySource(changes);
  return changes.filter((change): change is Edit => {
    const { path, before, after, from, secret, isWhole } = change;
    if (before?.kind !== "file" || after?.kind !== "file" || isUnread(before) || isUnread(after)) return false;
    return !isWhole && !secret && from === undefined && !moved.has(path) && before.size <= LARGEST_MERGED;
  });
}

/** The files that `changes` edit, as they were, which a merge will need. Those that `stored` rests on are left out. */
export function mergeBases(
  changes: readonly PlannedChange[],
  tree: Tree,
  stored: readonly NamedContent[],
): NamedContent[] {
  const known = new Set(stored.map(({ earlier }) => earlier?.hash));
  return editsIn(changes).flatMap(({ path, before }) => {
    const bytes = !known.has(before.hash) && unlessFailing(isExpected, () => bytesOf(tree.content(path), before));
    return bytes ? { ...before, path, content: [bytes] } : [];
  });
}

/** The stored file that lacks what `undo` must write, if any. An edited file's old bytes came with the submission. */
export function findLostForUndo(
  contents: ContentStore,
  operation: Operation,
  undo: readonly PlannedChange[],
): string | undefined {
  const edited = new Set(editsIn(undo).map(({ path }) => path));
  const files = writtenFiles(undo);
  return (
    contents.findLost(
      packsOf(operation, "old"),
      files.filter(({ path }) => !edited.has(path)),
    ) ?? contents.findLost(packsOf(operation, "new"), files)
  );
}

function bytesOf(content: Content | undefined, entry: FileEntry): Buffer | undefined {
  const bytes = content && entry.size <= LARGEST_MERGED ? readBytes(content, entry.size) : undefined;
  return bytes && isContentOf(bytes, entry) ? bytes : undefined;
}

/** `changes`, with each edit of a file that has changed in `tree` made on top of that. One that cannot be is left as it is. */
export async function mergeEdits(
  tree: Tree,
  changes: readonly PlannedChange[],
  find: FindContent,
  isSecret: (path: string) => boolean,
): Promise<Merged> {
  const merged = new Map<string, Edit>();
  const contents: NamedContent[] = [];
  for (const edit of editsIn(changes)) {
    const { path, before, after } = edit;
    const now = isSecret(path) ? undefined : unlessFailing(isExpected, () => tree.entry(path, LARGEST_MERGED));
    if (now?.kind !== "file" || isUnread(now) || now.hash === before.hash) continue;
    const [base, edited] = [bytesOf(find(before.hash), before), bytesOf(find(after.hash), after)];
    const saved = unlessFailing(isExpected, () => bytesOf(tree.content(path), now));
    const bytes = base && edited && saved && (await mergeLines(base, saved, edited));
    if (!bytes || !saved || bytes.equals(saved)) continue;
    const mode = after.mode === before.mode ? now.mode : after.mode;
    const result: FileEntry = { kind: "file", mode, size: bytes.length, hash: hashOf([bytes]) };
    merged.set(path, { ...edit, before: now, after: result });
    const earlier = { ...now, path, content: [saved] };
    contents.push(earlier, { ...result, path, content: [bytes], earlier });
  }
  return { changes: changes.map((change) => merged.get(change.path) ?? change), paths: [...merged.keys()], contents };
}
