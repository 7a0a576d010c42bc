const SLICE = 16_384;

/** A final line end does not start a new line. */
export function countLines(text: string): number {
  return occurrences(text, "\n") + (text === "" || text.endsWith("\n") ? 0 : 1);
}

/** It stops counting at `most`. */
export function occurrences(text: string, part: string, most = Number.POSITIVE_INFINITY): number {
  let found = 0;
  for (let at = text.indexOf(part); at >= 0 && found < most; at = text.indexOf(part, at + part.length)) found++;
  return found;
}

export type LineEnd = "\n" | "\r\n";

/** Undefined for text that has no line end. */
export function prevailingLineEnd(text: string): LineEnd | undefined {
  if (!text.includes("\r\n")) return text.includes("\n") ? "\n" : undefined;
  return occurrences(text, "\r\n") * 2 > occurrences(text, "\n") ? "\r\n" : "\n";
}

/** New text as it goes into a file whose lines end in `lineEnd`. A CR that the writer put there is kept. */
export function withLineEnd(text: string, lineEnd: LineEnd | undefined): string {
  return lineEnd === "\r\n" ? text.replace(/\r?\n/g, "\r\n") : text;
}

export function countCodePoints(text: string): number {
  return text.length - (text.match(/[\ud800-\udbff][\udc00-\udfff]/g)?.length ?? 0);
}

/** The index that lies `amount` code points into `text`, or its length. */
export function advanceCodePoints(text: string, amount: number): number {
  let index = 0;
  for (let done = 0; done < amount && index < text.length; done++)
    index += (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
  return index;
}

/** In slices, since one replacement of millions of matches takes twenty times the memory of the text. */
function withoutReturns(text: string): string {
  const slices: string[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = start + SLICE + Number(text[start + SLICE - 1] === "\r" && text[start + SLICE] === "\n");
    slices.push(text.slice(start, end).split("\r\n").join("\n"));
  }
  return slices.join("");
}

/** Where `search` stands in `text`, left to right and not overlapping. An LF in it matches CRLF too. */
export function* findLiteral(text: string, search: string): Generator<{ start: number; end: number }> {
  const crossesLines = search.includes("\n") && text.includes("\r\n");
  const haystack = crossesLines ? withoutReturns(text) : text;
  const needle = search.includes("\r\n") ? search.replaceAll("\r\n", "\n") : search;
  // Maps an index of `haystack` back to `text`; it is only ever asked in rising order.
  let [dropped, nextPair] = [0, crossesLines ? text.indexOf("\r\n") : -1];
  const original = (index: number): number => {
    while (nextPair >= 0 && nextPair - dropped < index)
      [dropped, nextPair] = [dropped + 1, text.indexOf("\r\n", nextPair + 2)];
    return index + dropped;
  };
  for (let at = haystack.indexOf(needle); at >= 0 && needle !== ""; at = haystack.indexOf(needle, at + needle.length)) {
    yield { start: original(at), end: original(at + needle.length) };
  }
}
