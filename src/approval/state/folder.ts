import fs from "node:fs";
import path from "node:path";
import { explain, ifPresent, isExpected, Refusal } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import { hashOf } from "../../storage/content.ts";
import { flushFolder, makeFolder, readJson, withFile, writeJson } from "../../storage/durable.ts";

/** Raise this, and add a migration, with any change that an earlier release would misread. */
export const STATE_FORMAT = 1;
const MANIFEST = "state.json";
const SUBFOLDERS = ["queue", "history", "plans", "packs", "objects"];

interface Manifest {
  format: number;
  base: string;
}

/** `base` must be a real path. */
export function stateFolderFor(stateDir: string, base: string): string {
  const name = path
    .basename(base)
    .replace(/[^\w.-]/g, "_")
    .slice(0, 40);
  return path.join(stateDir, `${name}-${hashOf([base]).slice(0, 12)}`);
}

function readManifest(folder: string): Manifest | undefined {
  const file = path.join(folder, MANIFEST);
  try {
    return readJson<Manifest>(file);
  } catch (error) {
    throw error instanceof SyntaxError
      ? new Refusal(`${file} is damaged. Restore it, or move its folder away to start afresh.`)
      : error;
  }
}

/** Whether the folder has been set up. Refuses one that a newer release has written. */
export function checkFormat(folder: string): boolean {
  const manifest = readManifest(folder);
  if (manifest && manifest.format !== STATE_FORMAT) {
    throw new Refusal(
      `The state in ${folder} has format ${manifest.format}, newer than the ${STATE_FORMAT} that this release reads. Upgrade ysfoml-mcp.`,
    );
  }
  return manifest !== undefined;
}

/** Needs the lock. The manifest is written last, so an interrupted set-up is simply repeated. */
export function setUp(folder: string, base: string): void {
  for (const name of SUBFOLDERS) makeFolder(path.join(folder, name));
  for (const name of ["journal", "audit.jsonl", "history.jsonl"])
    withFile(path.join(folder, name), "a", () => undefined);
  writeJson(path.join(folder, MANIFEST), { format: STATE_FORMAT, base } satisfies Manifest);
  flushFolder(path.dirname(folder));
}

export interface KnownBase {
  base: string;
  pending: string[];
  /** Every operation's id, read only if asked for. */
  ids(): string[];
}

export function idsIn(folder: string): string[] {
  const names = ifPresent(() => fs.readdirSync(folder)) ?? [];
  return names.filter((name) => name.endsWith(".json")).map((name) => name.slice(0, -".json".length));
}

/** A damaged state folder is skipped with a warning, so that the others can still be listed. */
function baseOf(folder: string): string | undefined {
  try {
    return readManifest(folder)?.base;
  } catch (error) {
    if (!isExpected(error)) throw error;
    log().warn(explain(error));
    return undefined;
  }
}

/** The base folders that have state here and still exist. */
export function knownBases(stateDir: string): KnownBase[] {
  return (ifPresent(() => fs.readdirSync(stateDir)) ?? []).sort().flatMap((name) => {
    const folder = path.join(stateDir, name);
    const base = baseOf(folder);
    if (base === undefined || !fs.existsSync(base)) return [];
    const pending = idsIn(path.join(folder, "queue"));
    return [{ base, pending, ids: () => [...new Set([...pending, ...idsIn(path.join(folder, "history"))])] }];
  });
}
