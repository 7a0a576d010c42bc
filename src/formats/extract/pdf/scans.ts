// The notes that stand for a scanned page in a PDF's text, by which a read knows which pages to attach. This loads no reader.
export const NO_TEXT = "[This page has no text. It may be a scan or a picture.]";
export const MOSTLY_PICTURE = "[This page is mostly a picture, perhaps a scan.]";

export interface Scan {
  page: number;
  /** The lines of the page's heading and of the note. */
  firstLine: number;
  line: number;
}

export function scansIn(text: string): Scan[] {
  const scans: Scan[] = [];
  let [page, firstLine] = [0, 0];
  for (const [index, line] of text.split("\n").entries()) {
    if (line === `[Page ${page + 1}]`) [page, firstLine] = [page + 1, index + 1];
    if (line === NO_TEXT || line === MOSTLY_PICTURE) scans.push({ page, firstLine, line: index + 1 });
  }
  return scans;
}
