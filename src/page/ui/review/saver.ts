// Sends a person's edits to the stored draft, in order, and holds on to them while the server cannot be reached.
import type { Shown } from "../../../approval/api/review-cache.ts";
import { type Draft, type DraftEdit, NO_DRAFT } from "../../../approval/draft/draft.ts";
import { getOrAdd } from "../../../common/collections.ts";
import { explain } from "../../../common/errors.ts";
import { call, callWhileLeaving, Unreachable } from "../base/api.ts";

/** Typing is saved this often. */
const PAUSE_MS = 200;
const RETRY_MS = 2000;
/** A browser sends no more than 64 KiB for a page that has gone. */
const LONGEST_AFTER_LEAVING = 20_000;

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Of two edits in a row with the same subject, only the later need be sent. */
function typedSubject(edit: DraftEdit | undefined): string | undefined {
  if (edit?.kind === "text") return `text ${edit.editor}`;
  if (edit?.kind === "comment") return `comment ${edit.id}`;
  return edit?.kind === "reason" ? edit.kind : undefined;
}

export class Saver {
  /** As the server last gave it. */
  saved: Draft = NO_DRAFT;
  /** Not yet in `saved`. The first may be on its way. */
  readonly unsaved: DraftEdit[] = [];
  isStuck = false;
  /** How often another screen has been found to have changed the draft. */
  marksElsewhere = 0;
  /** Hears of every change, and why an edit was refused. */
  listener?: (refusal?: string) => void;
  readonly shown: Shown;
  private isSending = false;
  private isOutOfDate = false;
  private work?: Promise<void>;

  constructor({ ids, digest }: Shown) {
    this.shown = { ids, digest };
  }

  add(edit: DraftEdit): void {
    const { unsaved } = this;
    const subject = typedSubject(edit);
    if (subject && subject === typedSubject(unsaved.at(-1)) && unsaved.length > Number(this.isSending)) unsaved.pop();
    unsaved.push(edit);
    void this.flush();
    this.listener?.();
  }

  /** Fetches what another screen may have marked. */
  reload(): void {
    this.isOutOfDate = true;
    void this.flush();
  }

  /** Resolves once everything is saved. */
  flush(): Promise<void> {
    this.work ??= this.send().finally(() => {
      this.work = undefined;
      if (this.unsaved.length > 0) void this.flush();
    });
    return this.work;
  }

  private async send(): Promise<void> {
    while (this.unsaved.length > 0 || this.isOutOfDate) {
      const [edit] = this.unsaved;
      let refusal: string | undefined;
      [this.isSending, this.isOutOfDate, this.isStuck] = [edit !== undefined, false, false];
      try {
        const { shown, saved } = this;
        this.saved = await (edit ? call("mark", { ...shown, edits: [edit] }) : call("draft", shown));
        if (!edit && this.saved.revision !== saved.revision) this.marksElsewhere++;
      } catch (error) {
        this.isStuck = edit !== undefined && error instanceof Unreachable;
        refusal = edit && !this.isStuck ? explain(error) : undefined;
      }
      if (edit && !this.isStuck) this.unsaved.shift();
      this.isSending = false;
      this.listener?.(refusal);
      if (this.isStuck) await sleep(RETRY_MS);
      else if (typedSubject(edit) && typedSubject(this.unsaved[0])) await sleep(PAUSE_MS);
    }
  }
}

/** By digest. A saver outlives the screen that made it, so that looking elsewhere stops nothing. */
const savers = new Map<string, Saver>();
const unsavedWork = (): Saver[] => [...savers.values()].filter(({ unsaved }) => unsaved.length > 0);

export const saverOf = (shown: Shown): Saver => getOrAdd(savers, shown.digest, () => new Saver(shown));

/** Resolves once no edit of any review is still to be saved. */
export async function allSaved(): Promise<void> {
  await Promise.all(unsavedWork().map((saver) => saver.flush()));
}

addEventListener("beforeunload", (event) => {
  const isAtRisk = ({ isStuck, unsaved }: Saver): boolean =>
    isStuck || JSON.stringify(unsaved).length > LONGEST_AFTER_LEAVING;
  if (unsavedWork().some(isAtRisk)) event.preventDefault();
});
addEventListener("pagehide", () => {
  for (const { shown, unsaved } of unsavedWork()) callWhileLeaving("mark", { ...shown, edits: unsaved });
});
