// Follows a file through the operations of a review, so that a mark made on one review finds its row in another.
import { groupBy } from "../../common/collections.ts";
import type { FileChange } from "../review/files.ts";
import type { Review } from "../review/review.ts";
import type { Mark, MarkedRow, Subject } from "./marks.ts";

/** The path itself, and then each folder that holds it. */
function withFolders(path: string): string[] {
  const paths = [path];
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) paths.push(path.slice(0, end));
  return paths;
}

const originOf = ({ from, path }: FileChange): string => from ?? path;

function writtenBy({ action, after }: FileChange): string | undefined {
  return action !== "move" && after?.kind === "file" && after.size > 0 ? after.hash : undefined;
}

/** Some rows, by the paths that they have before and after. */
class Rows {
  readonly before: Map<string, FileChange[]>;
  readonly after: Map<string, FileChange[]>;
  private readonly below: Map<string, { file: FileChange }[]>;

  constructor(files: readonly FileChange[]) {
    const [old, next] = [files.filter(({ before }) => before), files.filter(({ after }) => after)];
    this.before = groupBy(old, originOf);
    this.after = groupBy(next, ({ path }) => path);
    const held = files.flatMap((file) =>
      [...new Set([file.path, originOf(file)].flatMap((path) => withFolders(path).slice(1)))].map((folder) => ({
        file,
        folder,
      })),
    );
    this.below = groupBy(held, ({ folder }) => folder);
  }

  /** The rows of what is inside `path`, and of the moved or deleted folders that hold it. */
  around(path: string): FileChange[] {
    const holders = withFolders(path)
      .slice(1)
      .flatMap((folder) => [...(this.before.get(folder) ?? []), ...(this.after.get(folder) ?? [])])
      .filter(({ action }) => action === "move" || action === "delete");
    return [...holders, ...this.inside(path)];
  }

  inside(folder: string): FileChange[] {
    return (this.below.get(folder) ?? []).map(({ file }) => file);
  }

  touches(path: string): boolean {
    return this.before.has(path) || this.after.has(path) || this.around(path).length > 0;
  }

  /** Where a file stands afterwards. One that is deleted keeps its path, for whatever takes its place. */
  forward(path: string): string {
    const row = withFolders(path).flatMap((each) => this.before.get(each) ?? [])[0];
    return row?.from === undefined ? path : row.path + path.slice(row.from.length);
  }

  /** Where a file stood before. Undefined for one that these rows create. */
  backward(path: string): string | undefined {
    const row = withFolders(path).flatMap((each) => this.after.get(each) ?? [])[0];
    if (row?.action === "create") return undefined;
    return row?.from === undefined ? path : row.from + path.slice(row.path.length);
  }
}

export class Lineage {
  private readonly review: Review;
  private readonly rows: Rows;
  private readonly steps: { id: string; rows: Rows }[];
  private readonly byPath: Map<string, FileChange[]>;
  private readonly byContent: Map<string | undefined, FileChange[]>;

  constructor(review: Review) {
    this.review = review;
    this.rows = new Rows(review.files);
    this.steps = review.ids.map((id) => ({
      id,
      rows: review.ids.length === 1 ? this.rows : new Rows(review.filesOf(id)),
    }));
    this.byPath = groupBy(review.files, ({ path }) => path);
    this.byContent = groupBy(review.files, writtenBy);
  }

  /** The rows at a path. There are two where something is deleted and another thing takes its place. */
  at(path: string): FileChange[] {
    return this.byPath.get(path) ?? [];
  }

  describe(path: string): MarkedRow {
    const files = this.at(path);
    const subjects = new Map(files.flatMap((file) => this.subjectsOf(file)).map((each) => [each.join(), each]));
    return { path, subjects: [...subjects.values()], writes: files.map(writtenBy).find(Boolean) };
  }

  /** The rows that a marked row has become. */
  find({ on }: Mark, { path, subjects }: MarkedRow): FileChange[] {
    if (on.digest === this.review.digest) return this.at(path);
    return [...new Set(subjects.flatMap((subject) => this.rowsOf(subject)))];
  }

  /** The rows by which later operations copy what a marked row writes. */
  copiesOf({ on }: Mark, { writes, subjects }: MarkedRow): FileChange[] {
    if (writes === undefined || !subjects.some(([id]) => this.review.ids.includes(id))) return [];
    const isLater = ([id]: Subject): boolean => !on.ids.includes(id);
    const isNewer = this.review.ids.some((id) => !on.ids.includes(id));
    return isNewer ? (this.byContent.get(writes) ?? []).filter((file) => this.subjectsOf(file).every(isLater)) : [];
  }

  private subjectsOf(file: FileChange): Subject[] {
    const subjects: Subject[] = [];
    let path: string | undefined = file.after && file.path;
    for (const { id, rows } of this.steps.toReversed()) {
      if (path === undefined) break;
      if (rows.touches(path)) subjects.push([id, path]);
      path = rows.backward(path);
    }
    path = file.before && originOf(file);
    for (const { id, rows } of this.steps) {
      if (path === undefined) break;
      const isTouched = rows.touches(path);
      path = rows.forward(path);
      if (isTouched) subjects.push([id, path]);
    }
    // A folder that is made only to hold something has no row in its own operation.
    return subjects.length > 0 ? subjects : this.steps.map(({ id }) => [id, file.path]);
  }

  private rowsOf([id, path]: Subject): FileChange[] {
    const next = this.steps.findIndex((step) => step.id === id) + 1;
    if (next === 0) return [];
    const final = this.steps.slice(next).reduce((at, { rows }) => rows.forward(at), path);
    const origin = this.steps
      .slice(0, next)
      .reduceRight<string | undefined>((at, { rows }) => (at === undefined ? at : rows.backward(at)), path);
    const exact = [this.rows.after.get(final), origin && this.rows.before.get(origin)].flatMap((rows) => rows || []);
    // A deleted folder that is made again falls apart into a row for each file that it held.
    const isDeleted = this.steps[next - 1]?.rows.before.get(path)?.some(({ action }) => action === "delete");
    const held = isDeleted && origin ? this.rows.inside(origin).filter(({ before, from }) => before && !from) : [];
    if (exact.length > 0) return [...exact, ...held];
    // A file that is created and deleted again has no row, and is no part of the folder that is deleted with it.
    const around = this.rows.around(final).filter(({ action }) => origin !== undefined || action !== "delete");
    return origin === undefined ? around : [...around, ...this.rows.around(origin)];
  }
}

const known = new WeakMap<Review, Lineage>();

/** A review never changes, and the diff of each of its files asks for this. */
export function lineageOf(review: Review): Lineage {
  if (!known.has(review)) known.set(review, new Lineage(review));
  return known.get(review) as Lineage;
}
