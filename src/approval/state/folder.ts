import fs from "node:fs";
import path from "node:path";
import { ifPresent, Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { log } from "../../common/log.ts";
import { hashOf, writeAll } from "../../storage/content.ts";
import { flushFolder, makeFolder, withFile, writeJson } from "../../storage/durable.ts";
import { sizeOf } from "../../storage/lines.ts";
import type { Damage } from "./damage.ts";
import { IDENTITY_FILE, noteIdentity } from "./identity.ts";

/** Raise this, and add a migration, with any change that an earlier release would misread. */
export const STATE_FORMAT = 2;
const MANIFEST = "state.json";
const SUBFOLDERS = ["queue", "history", "plans", "packs", "objects"];
const FILES = ["journal", "audit.jsonl", "history.jsonl", "log.jsonl"];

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

/** Undefined if it is missing or damaged. */
function readManifest(folder: string): Manifest | undefined {
  const manifest = parseObject<Manifest>(ifPresent(() => fs.readFileSync(path.join(folder, MANIFEST), "utf8")) ?? "");
  return manifest && Number.isInteger(manifest.format) && manifest.format > 0 ? manifest : undefined;
}

/** The folder's format, or undefined if it has not been set up. Refuses one that a newer release has written. */
export function checkFormat(folder: string): number | undefined {
  const format = readManifest(folder)?.format;
  if (format !== undefined && format > STATE_FORMAT) {
    throw new Refusal(
      `The state in ${folder} has format ${format}, newer than the ${STATE_FORMAT} that this release reads. Upgrade ysfoml-mcp.`,
    );
  }
  return format;
}

/** Makes whatever the folder lacks, and returns its format. Needs the lock. An interrupted set-up is simply repeated. */
export function setUp(folder: string, base: string, damage: Damage): number {
  const format = checkFormat(folder);
  const present = new Set(fs.readdirSync(folder));
  const missing = [...SUBFOLDERS, ...FILES].filter((name) => !present.has(name));
  for (const name of missing) {
    if (FILES.includes(name)) withFile(path.join(folder, name), "a", () => undefined);
    else makeFolder(path.join(folder, name));
  }
  if (!present.has(IDENTITY_FILE)) noteIdentity(folder, base);
  if (format !== undefined) {
    if (missing.length > 0) flushFolder(folder);
    return format;
  }
  if (present.has(MANIFEST)) damage.setAside(path.join(folder, MANIFEST), "It has been written anew.");
  writeJson(path.join(folder, MANIFEST), { format: STATE_FORMAT, base } satisfies Manifest);
  flushFolder(path.dirname(folder));
  return STATE_FORMAT;
}

/**
 * Format 2 only adds to format 1, so the migration changes one digit, which keeps the first release out from then on.
 * A single byte written in place cannot be torn by a crash, and needs no free space. Needs the lock.
 */
export function migrate(folder: string): void {
  const file = path.join(folder, MANIFEST);
  const start = /^.*?"format"\s*:\s*/s.exec(fs.readFileSync(file, "latin1"))?.[0].length;
  if (start === undefined) throw new Refusal(`${file} cannot be upgraded. Delete it, and it is written anew.`);
  withFile(file, "r+", (descriptor) => {
    writeAll(descriptor, Buffer.from(String(STATE_FORMAT)), start);
    fs.fdatasyncSync(descriptor);
  });
}

/** Records that the folder's base has a new path. */
export function setBase(folder: string, base: string): void {
  const manifest = readManifest(folder);
  if (manifest && manifest.base !== base) writeJson(path.join(folder, MANIFEST), { ...manifest, base });
}

export interface KnownBase {
  base: string;
  /** Its state folder. */
  folder: string;
  pending: string[];
  /** Every operation's id, read only if asked for. */
  ids(): string[];
}

export function idsIn(folder: string): string[] {
  const names = ifPresent(() => fs.readdirSync(folder)) ?? [];
  return names.filter((name) => name.endsWith(".json")).map((name) => name.slice(0, -".json".length));
}

/** False while a folder is being set up, when it lacks files without being damaged. */
export function isInUse(folder: string): boolean {
  const hasContent = (name: string): boolean => sizeOf(path.join(folder, name)) > 0;
  return [MANIFEST, "audit.jsonl", "audit-head.json"].some(hasContent);
}

/** Only the manifest says which base a folder is for. Without it, the folder is found only if its base is named. */
function baseOf(folder: string, named: string | undefined): string | undefined {
  const base = readManifest(folder)?.base;
  if (typeof base === "string" || !isInUse(folder)) return base;
  if (named !== undefined && stateFolderFor(path.dirname(folder), named) === folder) return named;
  log().warn(`${path.join(folder, MANIFEST)} is missing or damaged. It is mended when its base folder is next used.`);
  return undefined;
}

/** The base folders that have state here and still exist. `named` is the real path of one that is asked for. */
export function knownBases(stateDir: string, named?: string): KnownBase[] {
  return allBases(stateDir, named).filter(({ base }) => fs.existsSync(base));
}

export function allBases(stateDir: string, named?: string): KnownBase[] {
  return (ifPresent(() => fs.readdirSync(stateDir)) ?? []).sort().flatMap((name) => {
    const folder = path.join(stateDir, name);
    const base = baseOf(folder, named);
    if (base === undefined) return [];
    const pending = idsIn(path.join(folder, "queue"));
    return [{ base, folder, pending, ids: () => [...new Set([...pending, ...idsIn(path.join(folder, "history"))])] }];
  });
}
