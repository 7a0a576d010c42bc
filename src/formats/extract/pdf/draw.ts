// Draws pages with PDFium as WebAssembly, where it reaches no file and no network. This runs on the reader's thread.
import type { PDFiumLibrary } from "@hyzyla/pdfium";
import { readWasm } from "../../assets.ts";
import { jpegOf } from "../../image/convert.ts";

/** Enough to read small print, and about as much as a model takes without scaling. */
const LONG_SIDE = 1568;

let library: Promise<PDFiumLibrary> | undefined;

/** Each page as a JPEG. Pages count from 1. */
export async function drawPages({ bytes, pages }: { bytes: Buffer; pages: number[] }): Promise<Uint8Array[]> {
  const { PDFiumLibrary } = await import("@hyzyla/pdfium");
  library ??= PDFiumLibrary.init({ wasmBinary: new Uint8Array(readWasm("pdfium/pdfium")).buffer });
  const document = await (await library).loadDocument(bytes);
  try {
    const pictures: Uint8Array[] = [];
    for (const number of pages) {
      const page = document.getPage(number - 1);
      const { originalWidth, originalHeight } = page.getOriginalSize();
      const { data, width, height } = await page.render({ scale: LONG_SIDE / Math.max(originalWidth, originalHeight) });
      pictures.push(await jpegOf(data, width, height));
    }
    return pictures;
  } finally {
    document.destroy();
  }
}
