import { Refusal } from "../../common/errors.ts";
import type { Budget } from "./budget.ts";
import { cutNote, pastEndNote } from "./frame.ts";

/** The items of a list, from `skip` on, that fit in one result. */
export class Listing {
  body = "";
  /** How many items have been offered. */
  total = 0;
  /** The files that the items in `body` come from. */
  readonly files = new Set<string>();
  private cutAt: number | undefined;
  private readonly budget: Budget;
  private readonly skip: number;
  private readonly most: number;

  constructor(budget: Budget, skip: number, most = Number.POSITIVE_INFINITY) {
    this.most = most;
    this.budget = budget;
    this.skip = skip;
  }

  get isFull(): boolean {
    return this.cutAt !== undefined;
  }

  /** Offers the next item, whose text is made only if it is wanted. A first one that is too long is shortened. */
  add(print: (isFirst: boolean) => string, file?: string): void {
    this.place((isFirst) => {
      const text = print(isFirst);
      if (this.budget.take(text)) this.body += text;
      else if (isFirst) this.body += `${this.budget.takeHead(text)}…\n`;
      else return false;
      if (file !== undefined) this.files.add(file);
      return true;
    });
  }

  /** As `add`, for an item that puts itself somewhere and says whether there was room. */
  place(put: (isFirst: boolean) => boolean): void {
    const index = this.total++;
    if (index >= this.skip + this.most) this.cutAt ??= index;
    if (this.isFull || index < this.skip || put(index === this.skip)) return;
    // If not even the first item fits, a continuation would repeat this same call for ever.
    if (index === this.skip)
      throw new Refusal("Not one entry fits in this result. Send it alone, or name a deeper folder.");
    this.cutAt = index;
  }

  /** Says that there are more items than were offered. */
  cut(): void {
    this.cutAt ??= Math.max(this.total, this.skip);
  }

  note(again: (skip: number) => string): string | undefined {
    return this.cutAt === undefined ? pastEndNote(this.skip, this.total) : cutNote(again(this.cutAt));
  }
}
