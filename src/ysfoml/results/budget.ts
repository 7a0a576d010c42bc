import { headOf } from "../../common/words.ts";

/** How much of a result's cap a text uses. Some clients count it after escaping it as JSON. */
type Measure = (text: string) => number;

const plainLength: Measure = (text) => text.length;
export const escapedLength: Measure = (text) => JSON.stringify(text).length - 2;

/** The room that is left in one result. */
export class Budget {
  left: number;
  readonly measure: Measure;
  /** A tool's result can carry pictures. One that is printed, copied or stored cannot. */
  isTextOnly = false;

  static forText(size?: number): Budget {
    return Object.assign(new Budget(size), { isTextOnly: true });
  }

  constructor(size = Number.POSITIVE_INFINITY, measure = plainLength) {
    this.left = size;
    this.measure = measure;
  }

  /** Uses up room for `text`, if there is enough. */
  take(text: string): boolean {
    const cost = text.length > this.left ? text.length : this.measure(text);
    if (cost > this.left) return false;
    this.left -= cost;
    return true;
  }

  /** Sets room aside for `text`, whether or not there is enough. */
  reserve(text: string): void {
    this.left -= this.measure(text);
  }

  /** Takes as much of the start of `text` as fits, ending between characters. */
  takeHead(text: string): string {
    let head = headOf(text, this.left);
    while (head !== "" && !this.take(head)) {
      head = headOf(head, Math.floor((head.length * this.left) / this.measure(head)));
    }
    return head;
  }
}
