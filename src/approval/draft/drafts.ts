import type { Review } from "../review/review.ts";
import type { Table } from "../state/log.ts";
import type { Store } from "../state/store.ts";
import { type Draft, type DraftEdit, NO_DRAFT } from "./draft.ts";
import { applyEdit } from "./edits.ts";
import { type ContentsOf, Fitted, readMark } from "./fit.ts";
import { isAbout, MARKS, type Mark, withoutOperations } from "./marks.ts";
import { type Markup, resultOf } from "./result.ts";

/** The drafts of one folder. Only a person's screens reach them; nothing that answers an agent does. */
export class Drafts {
  private readonly store: Store;
  private readonly marks: Table<Mark>;
  private readonly contentsOf: ContentsOf;

  constructor(store: Store) {
    this.store = store;
    this.marks = store.log.table(MARKS);
    this.contentsOf = (ids) => store.contentsOf(ids);
  }

  /** What has ended is shown as it was decided, whatever was marked on it. */
  fit(review: Review): Fitted {
    return new Fitted(review, this.isPending(review.ids) ? this.about(review.ids) : [], this.contentsOf);
  }

  isPending(ids: readonly string[]): boolean {
    return this.store.queue.has(ids.at(-1) ?? "");
  }

  /** For a review that has ended, what is left over of its draft. */
  read(review: Review): Draft {
    return this.isPending(review.ids) ? resultOf(this.fit(review)).draft : this.leftOver(review.ids);
  }

  /** The marks on those of these operations that have ended, which no decision took. They can only be read. */
  leftOver(ids: readonly string[]): Draft {
    const isSecret = (path: string): boolean => path !== "" && this.store.workspace.secretNames()(path);
    const misfits = this.about(ids.filter((id) => !this.store.queue.has(id)))
      .filter((mark) => mark.kind !== "encoding" && (mark.kind !== "comment" || mark.text.trim() !== ""))
      .map((mark) => ({ ...readMark(this.contentsOf, mark), why: "", isAcknowledged: true }))
      .map((misfit) => ({ ...misfit, isSecret: misfit.isSecret || isSecret(misfit.path) }));
    return { ...NO_DRAFT, misfits };
  }

  /** An edit that is refused throws, and those before it stand. */
  async edit(review: Review, edits: readonly DraftEdit[]): Promise<Draft> {
    await this.store.locked(() => {
      for (const edit of edits) this.save(applyEdit(new Fitted(review, this.about(review.ids), this.contentsOf), edit));
    });
    return this.read(review);
  }

  /** `settle` is to be called once the decision has been made, and forgets the marks that went into it. */
  forDecision(review: Review): { draft: Draft; markup: Markup; settle(): Promise<void> } {
    const fitted = this.fit(review);
    const { draft, markup } = resultOf(fitted);
    const sent = new Set(markup.amendments.map(({ path }) => fitted.amendments.get(path)?.mark.id));
    const taken = fitted.marks.filter(({ kind, id }) => kind !== "amend" || sent.has(id));
    const forget = (): void => {
      // Another screen may have changed a mark while the decision was made.
      const unchanged = taken.filter((mark) => JSON.stringify(this.marks.get(mark.id)) === JSON.stringify(mark));
      const rowsLeft = ({ kind, rows }: Mark): Mark["rows"] =>
        kind === "comment" || kind === "reason" ? [] : rows.flatMap((row) => withoutOperations(row, review.ids));
      this.save(unchanged.map((mark) => ({ ...mark, rows: rowsLeft(mark) })));
    };
    return { draft, markup, settle: async () => (taken.length > 0 ? this.store.locked(forget) : undefined) };
  }

  private about(ids: readonly string[]): Mark[] {
    return this.marks.all().filter((mark) => isAbout(mark, ids));
  }

  /** What is new is written first, so that a crash between two records loses nothing. */
  private save(marks: readonly Mark[]): void {
    for (const mark of marks) if (mark.rows.length > 0) this.marks.put(mark.id, mark);
    for (const mark of marks) if (mark.rows.length === 0) this.marks.delete(mark.id);
  }
}
