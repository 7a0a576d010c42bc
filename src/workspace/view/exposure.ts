import { quote } from "../../common/words.ts";
import type { Protection } from "../paths/protection.ts";
import { childOf, restOf } from "../paths/real-paths.ts";
import { bySource, type Change, type FolderMove, folderMoves, type Pin } from "./change-set.ts";
import { namesIn } from "./inventory.ts";

/**
 * Finds a file that became a secret after `changes` were planned, and that they may move or copy to a public name.
 * It goes by names alone: any answer that depended on content would confirm a guess. `copies` says that they hold a copy.
 */
export function findExposure(
  protection: Protection,
  changes: readonly Change[],
  pins: readonly Pin[] = [],
  copies = false,
): string | undefined {
  const hasBecomeSecret = ({ path, secret }: Change | Pin): boolean => !secret && protection.isSecret(path);
  const moved = bySource(changes);
  const mayLeave = ({ path, before }: Change): boolean => {
    const destination = moved.get(path);
    return (copies && before?.kind === "file") || (destination !== undefined && !protection.isSecret(destination.path));
  };
  const source =
    changes.find((change) => mayLeave(change) && hasBecomeSecret(change))?.path ??
    pins.find((pin) => pin.entry?.kind === "file" && hasBecomeSecret(pin))?.path ??
    folderMoves(changes)
      .map((move) => findSecretIn(protection, move, copies))
      .find(Boolean);
  return source && `${quote(source)} has become a secret, and this could give it away.`;
}

function findSecretIn(
  protection: Protection,
  { path: to, from, inventory }: FolderMove,
  copies: boolean,
): string | undefined {
  const isExposed = (path: string): boolean =>
    protection.isSecret(path) && (copies || !protection.isSecret(to + restOf(path, from)));
  for (const [folder, names] of namesIn(inventory, from)) {
    const exposed = protection.mayProtect(folder, names) && names.map((name) => childOf(folder, name)).find(isExposed);
    if (exposed) return exposed;
  }
  return undefined;
}
