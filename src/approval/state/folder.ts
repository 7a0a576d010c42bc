// The state folders under the state directory: their names, their format, and the base folders that they are for.
import fs from "node:fs";
import path from "node:path";
import { ifPresent, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { log } from "../../common/log.ts";
import { hashOf } from "../../storage/content.ts";
import { flushFolder, makeFolder, PRIVATE_FILE, withFile, writeJson } from "../../storage/durable.ts";
import { sizeOf } from "../../storage/lines.ts";
import { isSettled } from "../../storage/stamp.ts";
import type { Damage } from "./damage.ts";
import { LOG_FILE, Log } from "./log.ts";

/** Raise this, and add a migration that rewrites the log, with any change that an earlier release would misread. */
export const STATE_FORMAT = 3;
export const MANIFEST = "state.json";
const IDENTITY_FILE = "identity.json";
const SUBFOLDERS = ["packs", "objects"];
const FILES = ["journal", "swaps.jsonl", "audit.jsonl", LOG_FILE];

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

/** Whether its operations are still kept as formats 1 and 2 kept them, a file for each. */
export function needsMigration(folder: string): boolean {
  const format = readManifest(folder)?.format;
  if (format !== undefined) return format < STATE_FORMAT;
  return fs.existsSync(path.join(folder, "queue")) && !fs.existsSync(path.join(folder, LOG_FILE));
}

/** Makes whatever the folder lacks, and returns the names in it. Needs the lock. An interrupted set-up is simply repeated. */
export function setUp(folder: string, base: string, damage: Damage): ReadonlySet<string> {
  const format = checkFormat(folder);
  const present = new Set(fs.readdirSync(folder));
  const missing = [...SUBFOLDERS, ...FILES].filter((name) => !present.has(name));
  for (const name of missing) {
    if (FILES.includes(name)) withFile(path.join(folder, name), "a", () => undefined);
    else makeFolder(path.join(folder, name));
  }
  if (!present.has(IDENTITY_FILE)) noteIdentity(folder, base);
  if (format === undefined) {
    if (present.has(MANIFEST)) damage.setAside(path.join(folder, MANIFEST), "It has been written anew.");
    writeManifest(folder, { format: STATE_FORMAT, base });
    flushFolder(path.dirname(folder));
  } else if (missing.length > 0) flushFolder(folder);
  return present;
}

export function writeManifest(folder: string, manifest: Manifest): void {
  writeJson(path.join(folder, MANIFEST), manifest);
}

/** Records that the folder's base has a new path. */
export function setBase(folder: string, base: string): void {
  const manifest = readManifest(folder);
  if (manifest && manifest.base !== base) writeManifest(folder, { ...manifest, base });
}

/** Stays the same while a folder moves on its disk. Inode numbers are reused, so a disk with no birth times gives none. */
export function identityOf(base: string): string | null {
  const { ino, birthtimeNs } = fs.statSync(base, { bigint: true });
  return ino > 0n && birthtimeNs > 0n ? `${ino} ${birthtimeNs}` : null;
}

export function notedIdentity(stateFolder: string): string | null | undefined {
  const text = ifPresent(() => fs.readFileSync(path.join(stateFolder, IDENTITY_FILE), "utf8"));
  return parseObject<{ identity: string | null }>(text ?? "")?.identity;
}

/** A note that is lost or cut short is written again when the folder is next opened, so it needs no lock and no flush. */
export function noteIdentity(stateFolder: string, base: string): void {
  unlessFailing(isSystemError, () => {
    const identity = identityOf(base);
    if (identity !== notedIdentity(stateFolder))
      fs.writeFileSync(path.join(stateFolder, IDENTITY_FILE), JSON.stringify({ identity }), { mode: PRIVATE_FILE });
  });
}

export interface KnownBase {
  base: string;
  /** Its state folder. */
  folder: string;
  /** The ids of its pending operations, read only if asked for. */
  readonly pending: string[];
  /** Every operation's id. */
  ids(): string[];
}

export function idsIn(folder: string): string[] {
  const names = ifPresent(() => fs.readdirSync(folder)) ?? [];
  return names.filter((name) => name.endsWith(".json")).map((name) => name.slice(0, -".json".length));
}

/** The ids in a state folder of any format. It needs no lock, and changes nothing. */
export function storedIds(folder: string, kind: "queued" | "ended"): string[] {
  if (needsMigration(folder)) return idsIn(path.join(folder, kind === "queued" ? "queue" : "history"));
  return new Log(folder).ids(kind);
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
  return (ifPresent(() => fs.readdirSync(stateDir)) ?? []).sort().flatMap((name): KnownBase[] => {
    const folder = path.join(stateDir, name);
    const base = baseOf(folder, named);
    if (base === undefined) return [];
    let pending: string[] | undefined;
    const known = {
      base,
      folder,
      get pending(): string[] {
        pending ??= storedIds(folder, "queued");
        return pending;
      },
      ids: () => [...new Set([...known.pending, ...storedIds(folder, "ended")])],
    };
    return [known];
  });
}

/** Lists the base folders that have state in one state directory, as a commit must, at the cost of one `stat`. */
export class BaseList {
  private readonly stateDir: string;
  private listing: { stamp: string; names: string[] } | undefined;
  /** A state folder's name holds the hash of its base, so this never goes out of date. */
  private readonly bases = new Map<string, string>();

  constructor(stateDir: string) {
    this.stateDir = stateDir;
  }

  all(): string[] {
    const found = fs.statSync(this.stateDir, { throwIfNoEntry: false });
    if (!found) return [];
    const stamp = `${found.ino} ${found.nlink} ${found.ctimeMs}`;
    const names = this.listing?.stamp === stamp ? this.listing.names : fs.readdirSync(this.stateDir);
    this.listing = isSettled(found) ? { stamp, names } : undefined;
    return names.filter((name) => /-[0-9a-f]{12}$/.test(name)).flatMap((name) => this.baseOf(name) ?? []);
  }

  private baseOf(name: string): string | undefined {
    if (this.bases.has(name)) return this.bases.get(name);
    const folder = path.join(this.stateDir, name);
    const base = unlessFailing(isSystemError, () => readManifest(folder)?.base);
    if (typeof base === "string" && stateFolderFor(this.stateDir, base) === folder) this.bases.set(name, base);
    return this.bases.get(name);
  }
}
