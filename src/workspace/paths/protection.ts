import type { Ignore } from "ignore";
import { getOrAdd } from "../../common/collections.ts";
import { isExpected } from "../../common/errors.ts";
import { occurrences } from "../../formats/text/text.ts";
import { type FileSource, IgnoreFiles } from "./ignore-files.ts";
import { type Link, namesThrough } from "./links.ts";
import { foldPath } from "./names.ts";
import { type Outer, readOuter, WORKTREE } from "./outer.ts";
import { matcher, meaningsOf } from "./patterns.ts";
import { BACKUP_STAMP, GUARDED_PATTERNS, SECRET_PATTERNS } from "./protected-names.ts";
import { isWithin, parentOf } from "./real-paths.ts";

/** Few paths hold any pattern's longest word, so one test for those words spares most of them the whole list. */
function hintFor(patterns: readonly string[]): RegExp {
  const words = patterns.map((pattern) =>
    pattern.split(/[*?!/]/).reduce((one, other) => (other.length > one.length ? other : one)),
  );
  return new RegExp(words.join("|").replaceAll(".", "\\.").toLowerCase());
}

function builtIn(patterns: readonly string[]): Pick<Ignore, "ignores"> & { hint: RegExp } {
  const hint = hintFor(patterns);
  let list: Ignore | undefined;
  return {
    hint,
    ignores(path) {
      if (!hint.test(foldPath(path))) return false;
      list ??= matcher(patterns);
      return list.ignores(path);
    },
  };
}

function lists(list: Pick<Ignore, "ignores"> | undefined, name: string): boolean {
  if (!list) return false;
  // Lists ignore case, so only a name outside ASCII has a second spelling.
  return NOT_ASCII.test(name)
    ? list.ignores(name.normalize("NFC")) || list.ignores(foldPath(name))
    : list.ignores(name);
}

/** Matching recurses for each folder of a path. A deeper one cannot be matched, and so counts as a secret. */
const DEEPEST_MATCHED = 512;
const SECRET = builtIn(SECRET_PATTERNS);
const GUARDED = builtIn(GUARDED_PATTERNS);
const NOT_ASCII = /[^ -~]/;
const KEY_NAME = /\.key$/i;
const ZIP_MARK = Buffer.from("PK\x03\x04");

export interface ProtectionSettings {
  /** Real paths of the state folder and the configuration file, where they lie inside the base folder. */
  unreachable: readonly string[];
  /** Real paths of further guarded files and folders: the user's hooks, and this program. */
  guarded: readonly string[];
  secrets: { add: readonly string[]; except: readonly string[] };
}

/** The settings, compiled once for all the requests to one base folder. */
export class ProtectedPaths {
  readonly unreachable: string[];
  readonly guarded: string[];
  readonly secrets: { add?: Ignore; except?: Ignore };

  constructor({ unreachable, guarded, secrets }: ProtectionSettings, roots: readonly string[]) {
    const compile = (lines: readonly string[]): Ignore | undefined =>
      lines.length > 0 ? matcher(lines.flatMap((line) => meaningsOf(line, roots))) : undefined;
    this.unreachable = unreachable.map(foldPath);
    this.guarded = guarded.map(foldPath);
    this.secrets = { add: compile(secrets.add), except: compile(secrets.except) };
  }
}

export function isInGit(path: string): boolean {
  return /(^|\/)\.git(\/|$)/.test(foldPath(path));
}

/** Whether a file that begins with `head` would be taken for a Keynote presentation at `path`. */
export function passesForPresentation(path: string, head: (length: number) => Buffer): boolean {
  return KEY_NAME.test(foldPath(path)) && head(ZIP_MARK.length).equals(ZIP_MARK);
}

/** Which real paths are unreachable, secret or guarded. Letter case never matters. It remembers what it reads, so it serves one call. */
export class Protection {
  private readonly configured: ProtectedPaths;
  private readonly source: FileSource;
  private readonly ignoreFiles: IgnoreFiles;
  private readonly outer: Outer;
  private readonly links: readonly Link[];
  /** For each name in `.key` that was asked about, whether a Keynote presentation is there. Undefined if nothing is. */
  private readonly presentations = new Map<string, boolean | undefined>();

  /** `links` are those at the top of the base folder. One with a secret's name makes its target a secret. */
  constructor(settings: ProtectedPaths | ProtectionSettings, source: FileSource, links: readonly Link[] = []) {
    this.configured = settings instanceof ProtectedPaths ? settings : new ProtectedPaths(settings, source.roots);
    this.links = links;
    this.source = source;
    this.ignoreFiles = new IgnoreFiles(source);
    this.outer = readOuter(source.roots[0] ?? "");
  }

  isUnreachable(path: string): boolean {
    return isInGit(this.outer.lead + path) || this.isOurs(path);
  }

  /** True for the state folder, what is in it, and the configuration file. */
  isOurs(path: string): boolean {
    return this.configured.unreachable.some((ours) => isWithin(foldPath(path), ours));
  }

  holdsOurs(folder: string): boolean {
    return this.configured.unreachable.some((ours) => isWithin(ours, foldPath(folder)));
  }

  isSecret(path: string, isFolder = false): boolean {
    if (path === "") return false;
    if (path.length > 2 * DEEPEST_MATCHED && occurrences(path, "/") > DEEPEST_MATCHED) return true;
    const end = isFolder ? "/" : "";
    if (this.hides(path, end) || (BACKUP_STAMP.test(path) && this.hides(path.replace(BACKUP_STAMP, ""), end)))
      return true;
    return namesThrough(this.links, path).some((name) => this.hides(name, end));
  }

  /** False if none of these names in `folder` can be secret or guarded, which is far quicker to tell than for each. */
  mayProtect(folder: string, names: readonly string[]): boolean {
    const { guarded, secrets } = this.configured;
    const [folded, all] = [foldPath(folder), foldPath(`${this.outer.lead}${folder}/${names.join("/")}`)];
    const isNear = (path: string): boolean => isWithin(folded, path) || parentOf(path) === folded;
    const hasLists =
      secrets.add !== undefined || this.outer.scopes.length > 0 || this.ignoreFiles.scopesOf(folder).length > 0;
    if (hasLists || guarded.some(isNear) || this.links.some(({ target }) => isNear(target))) return true;
    return SECRET.hint.test(all) || GUARDED.hint.test(all) || all.includes("_backup_");
  }

  /** Why it is not known whether `path` is a secret. It then counts as one. */
  doubtAbout(path: string): string | undefined {
    return this.ignoreFiles.scopesOf(parentOf(path))[0]?.problem;
  }

  /** Lets a Keynote presentation stay one under a new name that nothing has yet. */
  noteTransfer(from: string, to: string): void {
    if (KEY_NAME.test(from) && KEY_NAME.test(to) && !this.isSecret(from) && this.isPresentation(from))
      this.presentations.set(to, this.isPresentation(to) ?? true);
  }

  isGuarded(path: string): boolean {
    if (path === "") return false;
    const folded = foldPath(path);
    return (
      GUARDED.ignores(foldPath(this.outer.lead + path).replace(WORKTREE, "")) ||
      this.outer.scopes.some(({ lead, included }) => included.includes(foldPath(lead + path))) ||
      this.configured.guarded.some((each) => isWithin(folded, each)) ||
      this.ignoreFiles.scopesOf(parentOf(path)).some(({ included }) => included.includes(folded))
    );
  }

  /** `end` is a slash for a folder, as .gitignore syntax needs. */
  private hides(path: string, end: string): boolean {
    const { add, except } = this.configured.secrets;
    const name = path + end;
    const { lead, scopes } = this.outer;
    const isListed =
      lists(SECRET, lead + name) ||
      scopes.some((scope) => scope.lists.some((list) => lists(list, scope.lead + name))) ||
      (end === "" && KEY_NAME.test(foldPath(path)) && !this.isPresentation(path)) ||
      lists(add, name) ||
      this.ignoreFiles
        .scopesOf(parentOf(path))
        .some(
          (scope) =>
            scope.problem !== undefined ||
            scope.lists.some((list) => lists(list, name.slice(scope.folder ? scope.folder.length + 1 : 0))),
        );
    return isListed && !lists(except, name);
  }

  /** Keynote saves a zip archive under the same extension as a private key. */
  private isPresentation(path: string): boolean | undefined {
    return getOrAdd(this.presentations, path, () => {
      try {
        return this.source.read(path, ZIP_MARK.length)?.equals(ZIP_MARK);
      } catch (error) {
        if (!isExpected(error)) throw error;
        return false;
      }
    });
  }
}
