// A read of a PDF attaches the pictures of its scanned pages, and so stops after a few of them.
import { Refusal } from "../../common/errors.ts";
import { Cancelled } from "../../common/task.ts";
import { type Scan, scansIn } from "../../formats/extract/pdf/scans.ts";
import { documentBytes } from "../../workspace/view/extracted.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import type { Context, Image } from "../action.ts";

const PAGES_TO_A_READ = 4;
const ROOM_FOR_NOTE = " ".repeat(100);

export class ScannedPages {
  private readonly scans: Scan[];
  private readonly view: View;
  private readonly file: Place;

  constructor(view: View, file: Place, text: string) {
    this.view = view;
    this.file = file;
    this.scans = scansIn(text);
  }

  /** The last line that a read from `line` may show. It sets room aside for the note on the pictures. */
  limitFrom(line: number, { budget, saving }: Context): number {
    if (this.scans.length > 0) budget.reserve(ROOM_FOR_NOTE);
    if (saving || budget.isTextOnly) return Number.POSITIVE_INFINITY;
    const beyond = this.scans.filter((scan) => scan.line >= line)[PAGES_TO_A_READ];
    return beyond ? Math.max(line, beyond.firstLine - 1) : Number.POSITIVE_INFINITY;
  }

  /** The pictures for the lines that were shown. A page that cannot be drawn is no reason to withhold the text. */
  async pictures(
    firstLine: number,
    lastLine: number,
    { budget, saving, task }: Context,
  ): Promise<{ images?: Image[]; note?: string }> {
    const shown = this.scans.filter(({ line }) => line >= firstLine && line <= lastLine).slice(0, PAGES_TO_A_READ);
    if (shown.length === 0) return {};
    if (saving || budget.isTextOnly)
      return { note: "[Scanned pages are not read, since these results carry no pictures.]" };
    const pages = shown.map(({ page }) => page);
    const named = `${pages.length > 1 ? "pages" : "page"} ${pages.join(", ")}`;
    const { runIsolated } = await import("../../formats/thread/isolated.ts");
    try {
      const input = { bytes: documentBytes(this.view, this.file, "PDF"), pages };
      const pictures = await runIsolated({ job: "drawPages", input, name: this.file.name, format: "a PDF" }, task);
      const images = pictures.map((bytes) => ({
        mimeType: "image/jpeg",
        base64: Buffer.from(bytes).toString("base64"),
      }));
      return { images, note: `[Attached, to be read as pictures: ${named}.]` };
    } catch (error) {
      if (!(error instanceof Refusal) || error instanceof Cancelled) throw error;
      return { note: `[Not read, since no picture could be drawn: ${named}.]` };
    }
  }
}
