import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { nameOf, parentOf } from "../paths/real-paths.ts";

/** After this many look-ups in one folder, listing it costs less than asking about each name. */
const MOST_ASKED = 16;
const LISTING_MS = 100;

export interface LetterCase {
  isIgnored: boolean;
  /** Whether `realpath` spells a name as the disk has it, as it does on the usual disks of Windows and macOS. */
  isRestored: boolean;
}

function otherCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) => (letter < "a" ? letter.toLowerCase() : letter.toUpperCase()));
}

function realPath(at: string): string | undefined {
  return unlessFailing(isSystemError, () => fs.realpathSync.native(at));
}

/** Looks up one of the folder's names with its case swapped. The answer is undefined if no name has a letter. */
function probe(folder: string): LetterCase | undefined {
  return unlessFailing(isSystemError, () => {
    const names = fs.readdirSync(folder);
    const name = names.find((each) => otherCase(each) !== each);
    if (name === undefined) return undefined;
    const other = path.join(folder, otherCase(name));
    const found = names.includes(otherCase(name)) ? undefined : fs.lstatSync(other, { throwIfNoEntry: false });
    const isRestored = found?.isSymbolicLink() === false && realPath(other) === path.join(folder, name);
    return { isIgnored: found !== undefined, isRestored };
  });
}

/** How the disk under `root` treats letter case. The folder itself is probed first, since it may be a mount. */
export function letterCaseAt(root: string): LetterCase {
  const own = probe(root);
  return own ?? { isIgnored: probe(path.dirname(root))?.isIgnored ?? process.platform !== "linux", isRestored: false };
}

/** On a disk that ignores case, tells whether a path that was found is spelled exactly as the disk has it. */
export class Spellings {
  private readonly root: string;
  private readonly isRestored: boolean;
  private readonly list: (folder: string) => { name: string }[];
  private readonly listings = new Map<string, { until: number; names: Set<string> }>();
  private readonly asked = new Map<string, number>();

  constructor(root: string, { isRestored }: LetterCase, list: Spellings["list"]) {
    this.root = root;
    this.isRestored = isRestored;
    this.list = list;
  }

  /** `realpath` would follow a link, so a link's own name is always looked for in its folder. */
  isExact(target: string, { isLink = false } = {}): boolean {
    if (target === "") return true;
    const folder = parentOf(target);
    const asked = (this.asked.get(folder) ?? 0) + 1;
    this.asked.set(folder, asked);
    const at = path.join(this.root, target);
    if (this.isRestored && !isLink && asked <= MOST_ASKED && realPath(at) === at) return true;
    return this.namesIn(folder).has(nameOf(target));
  }

  forget(): void {
    this.listings.clear();
    this.asked.clear();
  }

  /**
   * None, if the folder itself is misspelled. A listing is kept only briefly, since on some disks a folder's times do
   * not show that its names have changed; but one that was slow to make is kept longer, or it would never be used.
   */
  private namesIn(folder: string): Set<string> {
    const [known, began] = [this.listings.get(folder), performance.now()];
    if (known && began < known.until) return known.names;
    const names = new Set(this.isExact(folder) ? this.list(folder).map(({ name }) => name) : []);
    this.listings.set(folder, { until: began + LISTING_MS + 10 * (performance.now() - began), names });
    return names;
  }
}
