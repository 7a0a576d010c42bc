// The user's ignore files, which list secrets. Any folder may have them, and they speak of what lies below it.
import type { Stats } from "node:fs";
import system from "node:path";
import type { Ignore } from "ignore";
import { getOrAdd } from "../../common/collections.ts";
import { explain, isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { listLines } from "../../formats/text/list-lines.ts";
import { hasFineTimes, VersionCache } from "../../storage/stamp.ts";
import { foldPath } from "./names.ts";
import { isQuickToMatch, matcher, meaningsOf } from "./patterns.ts";
import { childOf, isWithin, parentOf } from "./real-paths.ts";

export const IGNORE_FILES = [".ysfomlignore", ".clineignore"];
const MOST_COMPILED = 200;
const BARE_MS = 2000;
/** Cline's way to take in another file's lines. */
const INCLUDE = /^!include\s+(.*\S)/;

/** The files of a base folder. The server reads them through its disk, and the clients' hook by itself. */
export interface FileSource {
  /** The base folder's absolute paths, the real one first. */
  roots: readonly string[];
  /** False if the folder is known to have no ignore file. */
  mayList?(folder: string): boolean;
  /** Up to `most` bytes from the start of a file, following links. Undefined if nothing has that name; refuses what is no file. */
  read(name: string, most: number): Buffer | undefined;
}

/** The ignore files of one folder. */
export interface IgnoreScope {
  folder: string;
  /** Each list is matched by itself, so that a `!` line in one cannot reveal what another hides. */
  lists: Ignore[];
  /** The files that they include, folded. */
  included: string[];
  /** Why it is not known what they hide. */
  problem?: string;
}

type Compiled = Pick<IgnoreScope, "lists" | "included">;
const compiled = new Map<string, Compiled>();

/** The folders that were found to have no ignore file, by their system paths. */
const bare = new VersionCache<boolean>(1000, BARE_MS);

/**
 * Few folders have an ignore file, and one that gains a name gets a new version, so a look at the folder mostly settles
 * it. That is trusted only briefly, since some cloud disks give a folder fine times that never change.
 */
export function mayHaveIgnoreFiles(folder: string, found: Stats, exists: (name: string) => boolean): boolean {
  const hasNone = (): boolean => !IGNORE_FILES.some(exists);
  return !(hasFineTimes(found) ? bare.get(folder, found, hasNone) : hasNone());
}

/** Reads each folder's ignore files once, when a path in it is first asked about. */
export class IgnoreFiles {
  private readonly source: FileSource;
  private readonly known = new Map<string, IgnoreScope[]>();

  /** Refuses if those of the base folder cannot be read. */
  constructor(source: FileSource) {
    this.source = source;
    const problem = this.scopesOf("")[0]?.problem;
    if (problem) throw new Refusal(problem);
  }

  /** Those of `folder` and of the folders above it. */
  scopesOf(folder: string): IgnoreScope[] {
    return getOrAdd(this.known, folder, () => {
      const outer = folder === "" ? [] : this.scopesOf(parentOf(folder));
      if (!this.mayList(folder)) return outer;
      return [...outer, ...IGNORE_FILES.flatMap((name) => this.readScope(folder, childOf(folder, name)) ?? [])].sort(
        (one, other) => Number(!one.problem) - Number(!other.problem),
      );
    });
  }

  private mayList(folder: string): boolean {
    return unlessFailing(isExpected, () => this.source.mayList?.(folder)) ?? true;
  }

  private readScope(folder: string, file: string): IgnoreScope | undefined {
    try {
      const own = this.compile(folder, file);
      if (!own) return undefined;
      const more = own.included.flatMap((each) => this.compile(folder, each)?.lists ?? []);
      return { folder, lists: [...own.lists, ...more], included: own.included.map(foldPath) };
    } catch (error) {
      if (!isExpected(error)) throw error;
      const problem = `${file} cannot be read, so it is not known which files are secret. ${explain(error)}`;
      return { folder, lists: [], included: [], problem };
    }
  }

  private compile(folder: string, file: string): Compiled | undefined {
    const bytes = this.source.read(file, MIB + 1);
    if (!bytes) return undefined;
    if (bytes.length > MIB) throw new Refusal("It is over 1 MiB.");
    const roots = this.source.roots.map((root) => system.join(root, folder));
    if (compiled.size >= MOST_COMPILED) compiled.clear();
    return getOrAdd(compiled, [folder, ...roots, bytes.toString("latin1")].join("\0"), () =>
      parse(bytes, folder, roots),
    );
  }
}

function parse(bytes: Buffer, folder: string, roots: readonly string[]): Compiled {
  const included = new Set<string>();
  const patternsOf = (line: string, number: number): string[] => {
    const name = INCLUDE.exec(line)?.[1];
    const patterns = name ? [] : meaningsOf(line, roots);
    const file = name && system.posix.join(folder, name.replaceAll("\\", "/"));
    // Only the folders above a path are asked about it, so a line that leads out of a subfolder would hide nothing.
    const leadsOut = file
      ? /^(\.\.|[a-z]:)?\//i.test(file) || !isWithin(file, folder)
      : folder !== "" && patterns.at(-1)?.startsWith("../");
    if (leadsOut) throw new Refusal(`Line ${number} leads out of its folder. The user must mend or remove it.`);
    if (folder !== "" && !patterns.every(isQuickToMatch))
      throw new Refusal(`Line ${number} has too many wildcards. The user must make it simpler.`);
    if (file) included.add(file);
    return patterns;
  };
  const lists = listLines(bytes)
    .map((lines) => lines.flatMap((readings, at) => readings.flatMap((line) => patternsOf(line, at + 1))))
    .filter((patterns) => patterns.length > 0);
  return { lists: lists.map((patterns) => matcher(patterns)), included: [...included] };
}
