// Which base folder a command means.
import fs from "node:fs";
import path from "node:path";
import { Folders } from "../approval/folders/folders.ts";
import { Service } from "../approval/service.ts";
import { checkFormat, type KnownBase, knownBases, stateFolderFor } from "../approval/state/folder.ts";
import { describeStranded, followMove, strandedBases } from "../approval/state/moved.ts";
import { ifPresent, Refusal, UsageError } from "../common/errors.ts";
import { canonicalPath } from "../common/host.ts";
import { isInside } from "../common/inside.ts";
import { fse } from "../common/load.ts";
import { log } from "../common/log.ts";
import { listSome, quote } from "../common/words.ts";
import type { Settings } from "../config/settings.ts";
import { realPathOf } from "../workspace/workspace.ts";

const DEFAULT_NAME = "YSFOML_output";
const HOW_TO_FOLLOW = "If it has moved on the same disk, name its new path, and the history follows.";

/** With `stateDir`, a refusal says where the folder's history is, if it has any. */
export function requireFolder(base: string, stateDir?: string): string {
  const found = ifPresent(() => fs.statSync(base));
  if (found?.isDirectory()) return canonicalPath(base);
  const stranded = stateDir && strandedBases(stateDir).find((each) => each.base === realPathOf(base));
  if (stranded) throw new UsageError(`${describeStranded(stranded)} ${HOW_TO_FOLLOW}`);
  throw new UsageError(
    `The base folder ${base} ${found ? "is not a folder" : "does not exist"}. Make it, or name another.`,
  );
}

/** The named base folder, which must exist, or else the default one in `parent`, which is made. */
export function openOrCreate(settings: Settings, parent: string): Service {
  const base = settings.base ?? path.join(parent, DEFAULT_NAME);
  if (settings.base === undefined) fse().ensureDirSync(base);
  else requireFolder(base, settings.stateDir);
  return new Service(base, settings);
}

/** Whether the settings name folders beside the base, or instead of it. */
export function hasFolders({ folders = [], roots }: Settings): boolean {
  return folders.length > 0 || roots === true;
}

/** Every folder that the settings name. One that cannot be used is reported, and the rest are served. */
export function openFolders(settings: Settings): Folders {
  const folders = new Folders({ base: settings.base, folders: settings.folders ?? [] }, settings);
  for (const { folder, reason } of folders.unavailable) log().warn(`${quote(folder)} is not served. ${reason}`);
  return folders;
}

/** A command that is run in a folder that has been renamed finds that folder's history. */
function followMoves(stateDir: string, named: string | undefined): void {
  if (strandedBases(stateDir).length === 0) return;
  const start = named ?? realPathOf(process.cwd());
  followMove(stateDir, start);
  for (let folder = start; named === undefined && folder !== path.dirname(folder); folder = path.dirname(folder))
    followMove(stateDir, path.dirname(folder));
}

/** The named base folder if it has any state, or else all that have. */
function candidates(settings: Settings): KnownBase[] {
  const named = settings.base && requireFolder(settings.base, settings.stateDir);
  followMoves(settings.stateDir, named);
  // Damaged state is passed over in a search, but is an error for the folder that was asked for.
  if (named) checkFormat(stateFolderFor(settings.stateDir, named));
  return knownBases(settings.stateDir).filter(({ base }) => !named || base === named);
}

export function basesWithState(settings: Settings): string[] {
  return candidates(settings).map(({ base }) => base);
}

export function servicesWithPendingWork(settings: Settings): Service[] {
  return candidates(settings).flatMap(({ base, pending }) => (pending.length > 0 ? [new Service(base, settings)] : []));
}

/** The base that holds the working folder, alone has pending work, or is the only one. */
function likeliest(known: KnownBase[]): KnownBase | undefined {
  const here = canonicalPath(process.cwd());
  const holding = known
    .filter(({ base }) => isInside(here, base))
    .sort((one, other) => other.base.length - one.base.length);
  const beside = known.filter(({ base }) => base === path.join(here, DEFAULT_NAME));
  const busy = known.filter(({ pending }) => pending.length > 0);
  return [holding.slice(0, 1), busy, beside, known].find((choices) => choices.length === 1)?.[0];
}

/** The named folders, or else the likeliest base with all that have pending work. Undefined if none has any state. */
export function foldersToReview(settings: Settings): Folders | undefined {
  if (settings.folders?.length) return openFolders(settings);
  if (settings.base) return Folders.of(new Service(requireFolder(settings.base, settings.stateDir), settings));
  const known = candidates(settings);
  const base = likeliest(known)?.base;
  const busy = known.filter(({ pending }) => pending.length > 0);
  const folders = (base === undefined && busy.length === 0 ? known : busy).map((each) => each.base);
  return known.length > 0 ? openFolders({ ...settings, base, folders }) : undefined;
}

/** The named base, or else the likeliest. Undefined if none has any state. */
export function chooseService(settings: Settings): Service | undefined {
  const known = candidates(settings);
  const chosen = likeliest(known);
  if (chosen || known.length === 0) return chosen && new Service(chosen.base, settings);
  throw new UsageError(`Say which base folder you mean:\n${known.map(({ base }) => `  --base ${base}`).join("\n")}`);
}

/** Finds an operation by its id or a unique start of it, with or without `op_`, under any known base folder. */
export function findOperation(settings: Settings, written: string): { service: Service; id: string } {
  const prefix = written.startsWith("op_") ? written : `op_${written}`;
  const matches = candidates(settings).flatMap(({ base, ids }) =>
    ids()
      .filter((id) => id.startsWith(prefix))
      .map((id) => ({ base, id })),
  );
  const [match] = matches;
  const stranded =
    !match && strandedBases(settings.stateDir).find(({ ids }) => ids().some((id) => id.startsWith(prefix)));
  if (stranded)
    throw new Refusal(
      `${quote(written)} belongs to a folder that is not there. ${describeStranded(stranded)} ${HOW_TO_FOLLOW}`,
    );
  if (!match)
    throw new Refusal(`There is no operation ${quote(written)}. \`ysfoml pending\` and \`ysfoml log\` list them.`);
  if (matches.length > 1)
    throw new Refusal(`${quote(written)} could be ${listSome(matches.map(({ id }) => id))}. Give more of the id.`);
  return { service: new Service(match.base, settings), id: match.id };
}
