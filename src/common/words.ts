import { closest, distance } from "fastest-levenshtein";
import { visibleLine } from "./visible.ts";

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

export function byteSize(bytes: number): string {
  if (bytes < 1024) return count(bytes, "byte");
  const power = Math.min(3, Math.floor(Math.log2(bytes) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${["KiB", "MiB", "GiB"][power - 1]}`;
}

/** The first `length` UTF-16 units, or one fewer where that would split a character. */
export function headOf(text: string, length: number): string {
  const head = text.slice(0, Math.max(0, length));
  return head.length < text.length ? head.replace(/[\ud800-\udbff]$/, "") : head;
}

export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${headOf(text, length - 1)}…`;
}

/** A name or value from outside, made safe and short enough to stand in a message. */
export function quote(text: string): string {
  return `'${visibleLine(shorten(text, 300))}'`;
}

/** The first few items, and how many of `total` remain. */
export function listSome(items: readonly string[], most = 5, total = items.length): string {
  const shown = items.slice(0, most);
  return shown.join(", ") + (total > shown.length ? ` and ${total - shown.length} more` : "");
}

export function nearest(word: string, choices: readonly string[]): string {
  const lowered = choices.map((choice) => choice.toLowerCase());
  return choices[lowered.indexOf(closest(word.slice(0, 64).toLowerCase(), lowered))] ?? "";
}

/** The choice that `word` is a slip for, if there is one. A far guess would mislead more than it helps. */
export function nearSpelling(word: string, choices: readonly string[]): string | undefined {
  const choice = choices.length > 0 ? nearest(word, choices) : "";
  const slips = distance(word.slice(0, 64).toLowerCase(), choice.toLowerCase());
  return choice !== "" && slips <= (choice.length < 5 ? 1 : 2) ? choice : undefined;
}

/** Asks about a near spelling, or else names the choices. */
export function didYouMean(word: string, choices: readonly string[]): string {
  const near = nearSpelling(word, choices);
  return near ? `Did you mean ${near}?` : `Use one of ${choices.join(", ")}.`;
}

export function compareText(one: string, other: string): number {
  return one < other ? -1 : Number(one > other);
}

const ROOM_FOR_GAP = 40;

/** A long text without its middle: how a program starts and how it ends say the most. */
export function elideMiddle(text: string, length: number): string {
  if (text.length <= length) return text;
  const half = Math.max(0, Math.floor((length - ROOM_FOR_GAP) / 2));
  const [head, tail] = [headOf(text, half), text.slice(text.length - half).replace(/^[\udc00-\udfff]/, "")];
  return `${head}\n[${count(text.length - head.length - tail.length, "character")} left out]\n${tail}`;
}
