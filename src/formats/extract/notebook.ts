// A Jupyter notebook as its cells and their text output.
import { stripVTControlCharacters } from "node:util";
import { decodeLeniently } from "../text/encoding.ts";

/** A notebook may keep any text as a list of its lines. */
type Lines = string | string[] | undefined;

interface Output {
  text?: Lines;
  data?: Record<string, Lines>;
  traceback?: string[];
  ename?: string;
  evalue?: string;
}

interface Cell {
  cell_type?: string;
  source?: Lines;
  outputs?: Output[];
}

const SHOWN_TYPES = ["text/markdown", "text/plain", "text/latex"];

function textOf(lines: Lines): string {
  const text = [lines ?? []]
    .flat()
    .join("")
    .replace(/;base64,[\w+/=]{64,}/g, ";base64,…");
  return text === "" || text.endsWith("\n") ? text : `${text}\n`;
}

function outputText({ text, data = {}, traceback, ename, evalue }: Output): string {
  const shown = SHOWN_TYPES.find((type) => type in data);
  const error = traceback?.join("\n") || (ename && `${ename}: ${evalue}`);
  // HTML nearly always repeats the plain text beside it.
  const left = Object.keys(data).filter((type) => !shown || !type.startsWith("text/"));
  const heading = left.length > 0 ? `[Output; ${left.join(", ")} not shown]` : "[Output]";
  // A progress bar writes its line again and again, and only the last is seen.
  const lines = stripVTControlCharacters(textOf(text ?? error ?? data[shown ?? ""])).split(/\r?\n/);
  return `${heading}\n${lines.map((line) => line.slice(line.lastIndexOf("\r") + 1)).join("\n")}`;
}

/** Cells count from 0, as they do in the JSON path by which one is edited. */
export function readNotebook(bytes: Buffer): string {
  const { cells } = JSON.parse(decodeLeniently(bytes)) as { cells?: Cell[] };
  if (!Array.isArray(cells)) throw new Error("it has no list of cells");
  const texts = cells.map(
    ({ cell_type, source, outputs = [] }, index) =>
      `[Cell ${index}: ${cell_type}]\n${textOf(source)}${outputs.map(outputText).join("")}`,
  );
  return texts.join("");
}
