// The text of the files that ripgrep does not read from disk itself: it is decoded or extracted here, as for a read.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { Cancelled, type Task } from "../../common/task.ts";
import { type FileFormat, isStoredAsText } from "../../formats/extract/formats.ts";
import { scansIn } from "../../formats/extract/pdf/scans.ts";
import { extractedText, formatAt } from "../view/extracted.ts";
import { isBinary, placeOf, streamText } from "../view/text-file.ts";
import type { Place, View } from "../view/view.ts";

/** No extraction starts after this, so that the search has time to end with what it has. */
const EXTRACTING_SECONDS = 15;
/** A folder can hold thousands of these, and none is ever text, so they are not opened. */
const NEVER_TEXT =
  /\.(png|jpe?g|gif|webp|heic|ico|mp[34]|mov|wav|woff2?|[ot]tf|pyc|class|jar|o|so|dll|exe|wasm|gz|zip)$/i;
/** Office and macOS leave these beside a document, under its own name. */
const SIDE_FILE = /(^|\/)(~\$|\._)[^/]*$/;

export interface FeedOptions {
  /** For a file that is named, or else for those that are neither marked nor valid UTF-8. */
  encoding?: string;
  /** What to do with a PDF or an Office file. Without it, a notebook too is searched as it is stored. */
  documents?: "search" | "count";
  task: Task;
}

/** What a search's result should say of the files that were fed. */
export interface FeedReport {
  /** The documents that were not searched: as asked, for want of time, or since they or some of their pages gave no text. */
  passedOver: string[];
  unreached: string[];
  textless: string[];
  /** The encoding of each file for which it was a guess. */
  guesses: Map<string, string>;
}

export class Feed {
  readonly report: FeedReport = { passedOver: [], unreached: [], textless: [], guesses: new Map() };
  private readonly view: View;
  private readonly start: Place;
  private readonly options: FeedOptions;
  private readonly deadline = Date.now() + EXTRACTING_SECONDS * 1000;

  constructor(view: View, start: Place, options: FeedOptions) {
    this.view = view;
    this.start = start;
    this.options = options;
  }

  /** The files that have text to search. */
  async select(paths: Iterable<string>): Promise<string[]> {
    const selected: string[] = [];
    await this.options.task.each("Looking at files", [...new Set(paths)].sort(), (path) => {
      if (path === this.start.path || unlessFailing(isExpected, () => this.hasText(path))) selected.push(path);
    });
    return selected;
  }

  /** A file's text with a final line end. One that cannot be read has none. */
  async *textOf(path: string): AsyncGenerator<string> {
    let last = "\n";
    try {
      for (const piece of await this.piecesOf(placeOf(this.view, path))) {
        last = piece.at(-1) ?? last;
        yield piece;
      }
    } catch (error) {
      if (!isExpected(error) || error instanceof Cancelled) throw error;
    }
    if (last !== "\n") yield "\n";
  }

  private hasText(path: string): boolean {
    if (NEVER_TEXT.test(path)) return false;
    const file = placeOf(this.view, path);
    const format = this.formatOf(file);
    if (!format) return !isBinary(this.view, file);
    if (format === "ZIP" || SIDE_FILE.test(path)) return false;
    if (isStoredAsText(format) || this.options.documents === "search") return true;
    this.report.passedOver.push(path);
    return false;
  }

  private formatOf(file: Place): FileFormat | undefined {
    const { encoding, documents } = this.options;
    const format = encoding !== undefined && file.path === this.start.path ? undefined : formatAt(this.view, file);
    return isStoredAsText(format) && !documents ? undefined : format;
  }

  private async piecesOf(file: Place): Promise<Iterable<string>> {
    const format = this.formatOf(file);
    if (!format) return this.decoded(file);
    if (Date.now() > this.deadline) {
      this.report.unreached.push(file.path);
      return [];
    }
    const text = await extractedText(this.view, file, format, this.options.task).catch((error: unknown) => {
      if (!isExpected(error) || error instanceof Cancelled) throw error;
      return undefined;
    });
    if (text === undefined && isStoredAsText(format)) return this.decoded(file);
    if (!text?.trim() || (format === "PDF" && scansIn(text).length > 0)) this.report.textless.push(file.path);
    return [text ?? ""];
  }

  private decoded(file: Place): Iterable<string> {
    const { encoding } = this.options;
    const { charset, pieces } = streamText(this.view, file, file.path === this.start.path ? encoding : undefined);
    if (encoding !== undefined && (charset.guessed || charset.statedBy))
      return streamText(this.view, file, encoding).pieces;
    if (charset.guessed && charset.encoding !== "UTF-8") this.report.guesses.set(file.path, charset.encoding);
    return pieces;
  }
}
