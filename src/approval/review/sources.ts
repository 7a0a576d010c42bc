// Ties a file to those that it was packed, unpacked or copied from, since no diff shows that one holds the other.
import { getOrAdd } from "../../common/collections.ts";
import { bySource, type Change, type Sources, spellOut } from "../../workspace/view/change-set.ts";
import type { FileChange } from "./files.ts";
import { pathsIn } from "./partial.ts";

type Traced = Record<keyof Sources, Set<string>>;

/** What is known of a file that a change set has written. */
interface Written {
  /** Its path before the first change set, unless it is new. */
  origin?: string;
  sources?: Traced;
}

/** The sources of the files that these change sets make, followed through every move to either end of them all. */
function trace(sets: readonly (readonly Change[])[]): Map<string, Written> {
  const written = new Map<string, Written>();
  const all: Traced[] = [];
  const at = (path: string): Written => written.get(path) ?? { origin: path };
  const traceBack = ({ originals, proposed }: Sources): Traced => {
    const files = originals.map(at);
    const inherited = [...new Set(files.flatMap(({ sources }) => sources ?? []))];
    return {
      originals: new Set([
        ...files.flatMap(({ origin }) => origin ?? []),
        ...inherited.flatMap((each) => [...each.originals]),
      ]),
      proposed: new Set([...proposed, ...inherited.flatMap((each) => [...each.proposed])]),
    };
  };
  for (const changes of sets.map(spellOut)) {
    const moved = bySource(changes);
    // All that one archive unpacks to has the same sources.
    const made = new Map<string, Traced>();
    const next = changes.map(({ path, before, after, from, madeFrom }): [string, Written] => {
      const source = from ?? (before && after && !moved.has(path) ? path : undefined);
      const file = source === undefined ? {} : at(source);
      if (!madeFrom) return [path, file];
      return [path, { ...file, sources: getOrAdd(made, JSON.stringify(madeFrom), () => traceBack(madeFrom)) }];
    });
    for (const [path, file] of next) written.set(path, file);
    for (const { proposed } of all) for (const path of [...proposed]) proposed.add(moved.get(path)?.path ?? path);
    for (const sources of made.values()) if (sources.proposed.size > 0) all.push(sources);
  }
  return written;
}

export class SourceTies {
  private readonly files: readonly FileChange[];
  /** The paths of the rows that were made from the same sources. */
  private readonly products = new Map<Traced, string[]>();

  constructor(sets: readonly (readonly Change[])[], files: readonly FileChange[]) {
    this.files = files;
    if (!sets.some((changes) => changes.some(({ madeFrom }) => madeFrom))) return;
    const written = trace(sets);
    for (const { path } of files) {
      const sources = written.get(path)?.sources;
      if (sources) getOrAdd(this.products, sources, () => []).push(path);
    }
  }

  /** The paths of the rows that hold what one of `rows` proposes. */
  holdersOf(rows: readonly FileChange[]): string[] {
    const paths = new Set(rows.flatMap(pathsIn));
    return [...this.products].flatMap(([{ proposed }, products]) =>
      [...proposed].some((path) => paths.has(path)) ? products : [],
    );
  }

  /** The paths of the rows that delete something that one of `rows` was made from. */
  deletesBehind(rows: readonly FileChange[]): string[] {
    const paths = new Set(rows.map(({ path }) => path));
    const needed = new Set(
      [...this.products].flatMap(([{ originals }, products]) =>
        products.some((path) => paths.has(path)) ? [...originals] : [],
      ),
    );
    return this.files
      .filter((file) => file.action === "delete" && pathsIn(file).some((path) => needed.has(path)))
      .map(({ path }) => path);
  }
}
