import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifPresent, isSystemError } from "../common/errors.ts";
import { parseObject } from "../common/json.ts";
import { makeFolder, PRIVATE_FILE, PRIVATE_FOLDER } from "../storage/durable.ts";
import { removeTree } from "../storage/remove-tree.ts";
import { versionOf } from "../storage/stamp.ts";
import { type Copied, Copy, type Earlier, findUntouched, type Manifest, Spoiled } from "./copy.ts";
import type { Dependencies } from "./dependencies.ts";
import type { VisibleFiles } from "./visible-files.ts";

/** Time for the result to go out first. */
const LOOK_AFTER_MS = 2;

/**
 * The copy that a folder's checks run on, kept between runs with a manifest of what was put in it. It is a cache: if
 * anything about it is in doubt, it is made anew. Only one process at a time may update it or run on it.
 */
export class KeptCopy {
  /** For the caches that tools keep outside a project. */
  readonly cache: string;
  private readonly root: string;
  /** The copy's name while it is updated. A process that an earlier run has left cannot write there. */
  private readonly updating: string;
  private readonly manifestFile: string;
  /** Names the latest update, by whichever process. */
  private readonly turnFile: string;
  /** Stands while the copy and its caches may hold something of a person's draft, which no later run may find. */
  private readonly draftFile: string;
  private turn = "";
  private untouched: Promise<Earlier["untouched"]> | undefined;
  private known: { stamp: string; manifest: Manifest } | undefined;

  constructor(folder: string) {
    this.root = path.join(folder, "copy");
    this.updating = path.join(folder, "updating");
    this.cache = path.join(folder, "cache");
    this.manifestFile = path.join(folder, "manifest.json");
    this.turnFile = path.join(folder, "turn");
    this.draftFile = path.join(folder, "draft");
  }

  /** Any process may read it at any time. */
  manifest(): Manifest | undefined {
    const found = fs.statSync(this.manifestFile, { throwIfNoEntry: false });
    if (!found) return undefined;
    if (this.known?.stamp === versionOf(found)) return this.known.manifest;
    const text = ifPresent(() => fs.readFileSync(this.manifestFile, "utf8")) ?? "";
    const files = parseObject<{ files?: [string, Copied][] }>(text)?.files;
    const isSound = Array.isArray(files) && files.every((pair) => typeof pair?.[1]?.entry?.kind === "string");
    this.known = isSound ? { stamp: versionOf(found), manifest: new Map(files) } : undefined;
    return this.known?.manifest;
  }

  async update(visible: VisibleFiles, dependenciesOf: () => Dependencies, isDraft = false): Promise<Copy> {
    const fill = async (earlier?: Earlier): Promise<Copy> => {
      if (isDraft) fs.writeFileSync(this.draftFile, "", { mode: PRIVATE_FILE });
      const copy = new Copy(this.updating, visible, dependenciesOf(), earlier);
      await visible.view.disk.visit(() => copy.fill());
      if (copy.isChanged) await this.save(copy.copied);
      fs.renameSync(this.updating, this.root);
      makeFolder(this.cache);
      fs.chmodSync(this.cache, PRIVATE_FOLDER);
      copy.root = this.root;
      return copy;
    };
    const isOwn = ifPresent(() => fs.readFileSync(this.turnFile, "utf8")) === this.turn;
    const [manifest, untouched] = [this.manifest(), isOwn ? await this.untouched : undefined];
    [this.turn, this.untouched] = [randomUUID(), undefined];
    fs.writeFileSync(this.turnFile, this.turn, { mode: PRIVATE_FILE });
    try {
      if (manifest && !fs.existsSync(this.updating) && !fs.existsSync(this.draftFile)) {
        fs.renameSync(this.root, this.updating);
        fs.chmodSync(this.updating, PRIVATE_FOLDER);
        return await fill({ manifest, untouched });
      }
    } catch (error) {
      if (!(error instanceof Spoiled) && !isSystemError(error)) throw error;
    }
    await this.remove();
    fs.mkdirSync(this.updating, { recursive: true, mode: PRIVATE_FOLDER });
    return fill();
  }

  /**
   * Looks for what a run has written while nobody is waiting, which spares the next update half of its work.
   * Call it only once every process of that run is known to have ended.
   */
  lookAhead({ copied }: Copy): void {
    this.untouched = sleep(LOOK_AFTER_MS)
      .then(() => findUntouched(this.root, copied))
      .catch(() => undefined);
  }

  async remove(): Promise<void> {
    for (const each of [this.manifestFile, this.root, this.updating, this.cache, this.draftFile])
      await removeTree(each);
  }

  /** Returns once the disk's clock has moved on, so that whatever a command writes gets another stamp. */
  private async save(manifest: Manifest): Promise<void> {
    const { manifestFile: file } = this;
    const changedAt = (): number => fs.statSync(file).ctimeMs;
    fs.writeFileSync(file, JSON.stringify({ files: [...manifest] }), { mode: PRIVATE_FILE });
    for (const saved = changedAt(); changedAt() === saved; fs.chmodSync(file, PRIVATE_FILE)) await sleep(1);
    this.known = { stamp: versionOf(fs.statSync(file)), manifest };
  }
}
