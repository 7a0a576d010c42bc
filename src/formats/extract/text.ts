// What the readers share, so that a table or a remark looks the same in every format.
import { Refusal } from "../../common/errors.ts";

export function encrypted(): Refusal {
  return new Refusal("is encrypted. Ask the user for a copy with no password.");
}

export function oneLine(text: string): string {
  return text.trim().replace(/\s*[\t\r\n]\s*/g, " ");
}

/** A line of a table. Empty cells keep their places, but for those at the end. */
export function tableRow(cells: readonly (string | undefined)[]): string {
  const filled = cells.slice(0, cells.findLastIndex(Boolean) + 1);
  return `${Array.from(filled, (cell) => oneLine(cell ?? "")).join("\t")}\n`;
}

/** A line for something beside the running text, such as `[Header] Draft`. It is empty if `text` is. */
export function labelled(label: string, text: string): string {
  return text.trim() === "" ? "" : `[${label}] ${text.trim()}\n`;
}

export function comment(author: string | undefined, text: string): string {
  return labelled(author ? `Comment by ${oneLine(author)}` : "Comment", text);
}

/** Stands where a picture is, so that its absence from the text is known. */
export function picture(description = ""): string {
  return description.trim() === "" ? "[Picture]" : `[Picture: ${oneLine(description)}]`;
}

/** Follows the `words` of a link and gives its address, unless they are the address. */
export function link(address: string | undefined, words: string): string {
  const isEvident = !address || [address, address.replace(/^mailto:|\/$/, "")].includes(words.trim());
  return isEvident ? "" : ` [Link: ${oneLine(address)}]`;
}

export const TRACKED_CHANGES = "[Tracked changes are shown as if accepted.]\n";
