// Going back can put a secret's content under a public name. These keep it from the agent there too.
import { isExpected } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { hashedEntry } from "../disk/tree.ts";
import { isInGit } from "../paths/protection.ts";
import type { View } from "../view/view.ts";
import { Coverage } from "./coverage.ts";
import type { Past } from "./past.ts";

/** A file that is a secret today, and the public name to which it would move. */
export interface Exposed {
  from: string;
  path: string;
}

/** Runs `stage`, which may move files about, and then hides each secret wherever it has ended up. */
export async function followSecrets(view: View, stage: () => Promise<void>): Promise<Exposed[]> {
  const { nodes } = view.files;
  for (const [path, node] of nodes) if (node.content && view.isSecret(path)) node.secret = true;
  await stage();
  const secrets = [...nodes].filter(
    ([, { entry, secret, movedFrom }]) =>
      entry?.kind === "file" && (secret || (movedFrom !== undefined && view.isSecret(movedFrom))),
  );
  for (const [path] of secrets) view.hide(path);
  return secrets.flatMap(([path, { movedFrom: from = path }]) =>
    from === path || view.protection.isSecret(path) || isInGit(path) ? [] : { from, path },
  );
}

/**
 * Hides each staged file whose bytes have become a secret's since `past`, as they do by a rename. The whole folder is
 * searched, since that secret need not be among the paths that were asked for.
 */
export async function hideRenamedSecrets(view: View, past: Past, task: Task): Promise<void> {
  const staged = [...view.files.nodes].flatMap(([path, { entry }]) =>
    entry?.kind === "file" && entry.size > 0 && past.get(path) && !view.isSecret(path) ? { path, ...entry } : [],
  );
  if (staged.length === 0) return;
  const sizes = new Set(staged.map(({ size }) => size));
  const [hashes, unreadSizes] = [new Set<string>(), new Set<number>()];
  for await (const { path, size } of filesOf(view, task)) {
    if (!sizes.has(size) || !view.protection.isSecret(path)) continue;
    try {
      const [now, then] = [await hashedEntry(view.disk, path, task), past.get(path)?.entry];
      if (now?.kind === "file" && !(then?.kind === "file" && then.hash === now.hash)) hashes.add(now.hash);
    } catch (error) {
      if (!isExpected(error)) throw error;
      unreadSizes.add(size);
    }
  }
  for (const { path, hash, size } of staged) if (hashes.has(hash) || unreadSizes.has(size)) view.hide(path);
}

/** Folders that git ignores are entered, since that is where secrets are put. Dependencies are not. */
async function* filesOf({ disk, protection }: View, task: Task): AsyncGenerator<{ path: string; size: number }> {
  const coverage = new Coverage(disk, protection);
  const folders = [""];
  for (const folder of folders) {
    await task.checkpoint();
    await disk.reach(folder);
    const children = coverage.list(folder) ?? [];
    if (folder !== "" && coverage.isEnvironment(children)) continue;
    for (const { path, stats, reason } of children) {
      if (reason) continue;
      if (stats?.isFile()) yield { path, size: stats.size };
      else if (!stats && !coverage.folderReason(path, [])) folders.push(path);
    }
  }
}
