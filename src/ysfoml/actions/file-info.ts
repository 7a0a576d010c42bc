import { Refusal } from "../../common/errors.ts";
import { Cancelled, type Task } from "../../common/task.ts";
import { count } from "../../common/words.ts";
import type { Charset } from "../../formats/text/encoding.ts";
import { occurrences } from "../../formats/text/text.ts";
import { hashedEntry } from "../../workspace/disk/tree.ts";
import { isBinary, requireFile, streamText, type TextStream } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { Frame, label } from "../results/frame.ts";
import { imageBytes } from "./read-image.ts";

export const fileInfo = defineAction({
  name: "fileInfo",
  tool: "file_info",
  description:
    "Give a path's kind, size, mode, modified time, line count, encoding, line ends and SHA-256, or a picture's pixels and date taken.",
  level: "low",
  extension: true,
  parameters: { filename: text() },
  paths: { filename: "list" },
  async plan({ filename: file }, { view, budget, task }) {
    const facts = (await factsOf(view, file, task)).join("\n");
    return { text: new Frame(budget, `File Info for ${label(file)}`, "End File Info").around(facts), value: facts };
  },
});

async function factsOf(view: View, file: Place, task: Task): Promise<string[]> {
  const { kind, size, mode, modified } = file.stat ?? requireFile(file);
  if (file.secret) return [`Kind: ${kind}`, "It is a secret, so nothing more is told of it."];
  const common = [
    `Mode: ${mode.toString(8).padStart(3, "0")}`,
    `Modified: ${modified?.toISOString() ?? "changed, and not yet on disk"}`,
  ];
  if (kind === "folder")
    return ["Kind: folder", `Holds: ${count(view.files.list(file.path).length, "entry", "entries")}`, ...common];
  const textFacts = isBinary(view, file) ? undefined : await describeText(streamText(view, file), task);
  const entry = await hashedEntry(view.files, file.path, task);
  return [
    `Kind: ${textFacts ? "text" : "binary"} file`,
    `Size: ${count(size, "byte")}`,
    ...common,
    ...(textFacts ?? (await describePicture(view, file, task))),
    ...(entry?.kind === "file" ? [`SHA-256: ${entry.hash}`] : []),
  ];
}

async function describePicture(view: View, file: Place, task: Task): Promise<string[]> {
  try {
    const bytes = imageBytes(view, file);
    if (!bytes) return [];
    const { imageFacts } = await import("../../formats/image/fit.ts");
    const { width, height, taken } = await imageFacts(file.name, bytes, task);
    return [`Pixels: ${width}x${height}`, `Taken: ${taken ?? "not recorded"}`];
  } catch (error) {
    if (!(error instanceof Refusal) || error instanceof Cancelled) throw error;
    return [`Pixels: not known, since ${error.message}`];
  }
}

async function describeText({ charset, pieces }: TextStream, task: Task): Promise<string[]> {
  let [ends, crlf, last] = [0, 0, ""];
  for (const piece of pieces) {
    ends += occurrences(piece, "\n");
    crlf += occurrences(piece, "\r\n") + Number(last === "\r" && piece.startsWith("\n"));
    last = piece.at(-1) ?? last;
    await task.checkpoint();
  }
  const isOpenEnded = last !== "" && last !== "\n";
  const uniform = ends === 0 ? "none" : crlf === 0 ? "LF" : "CRLF";
  const style = crlf > 0 && crlf < ends ? `mixed (${ends - crlf} LF, ${crlf} CRLF)` : uniform;
  return [
    `Length: ${count(ends + Number(isOpenEnded), "line")}`,
    `Encoding: ${charset.encoding}${basisOf(charset)}`,
    `Line ends: ${style}${isOpenEnded ? "; no final newline" : ""}`,
  ];
}

function basisOf({ encoding, mark, guessed, statedBy }: Charset): string {
  if (mark.length > 0) return " with a byte-order mark";
  if (statedBy) return ` (as ${statedBy} says)`;
  if (!guessed) return "";
  return encoding === "UTF-8" ? " with stray bytes" : " (guessed, as it is not UTF-8)";
}
