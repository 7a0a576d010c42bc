import { quote } from "../../common/words.ts";
import type { Protection } from "../paths/protection.ts";
import { bySource, type Change, type Pin } from "./change-set.ts";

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
    changes.find((change) => mayLeave(change) && hasBecomeSecret(change)) ??
    pins.find((pin) => pin.entry?.kind === "file" && hasBecomeSecret(pin));
  return source && `${quote(source.path)} has become a secret, and this could give it away.`;
}
