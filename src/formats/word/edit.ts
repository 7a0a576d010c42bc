// Edits a Word file by its text. This runs on the reader's thread.
import { Refusal } from "../../common/errors.ts";
import { LOOK_ALIKES } from "../edit/look-alikes.ts";
import { dividePair, type Pair } from "../edit/pairs.ts";
import { readPieces } from "../extract/office/docx.ts";
import { type Package, Part, relationsOf } from "../extract/office/open-xml.ts";
import { Zip } from "../extract/zip.ts";
import { Draft } from "./draft.ts";
import { requireEditable, requireStorable } from "./guards.ts";
import type { Tracker } from "./markup.ts";
import { Reading, type Search } from "./reading.ts";
import { splicesOf } from "./splices.ts";
import { writePart } from "./write.ts";

const AUTHOR = "AI agent";
/** Each edit reads the file anew. This is well within the thread's limit, whose message blames the file. */
const MOST_MS = 12_000;

export type WordEdit = (Pair | { oldString: string; newString: string }) & {
  rule?: Search["rule"];
  /** It is no fault if the search stands nowhere. */
  mayMiss?: boolean;
};

interface Input {
  bytes: Buffer;
  edits: WordEdit[];
  track: boolean | undefined;
  /** When, for tracked changes. */
  date: string;
}

export interface WordEdited {
  /** Absent if nothing has changed. */
  bytes?: Uint8Array;
  isTracked: boolean;
  /** For each edit, the lines at which it matched, and remarks that follow its name. */
  applied: { lines: number[]; remarks: string[] }[];
  /** Why the edit after those could not be made, written to follow its name. */
  refusal?: string;
}

/** The archive's parts with the edits so far. */
class EditedPackage implements Package {
  readonly edited = new Map<string, string>();
  private readonly read = new Map<string, string>();
  private readonly zip: Zip;

  constructor(zip: Zip) {
    this.zip = zip;
  }

  has(name: string): boolean {
    return this.zip.has(name);
  }

  text(name: string): string {
    if (!this.read.has(name)) this.read.set(name, this.zip.source(name));
    return this.edited.get(name) ?? (this.read.get(name) as string);
  }

  /** Bookmarks, comments and tracked changes share one series of ids. */
  highestId(): number {
    const ids = [...this.read.values(), ...this.edited.values()].flatMap(
      (xml) => xml.match(/(?<=:id=["'])\d{1,9}\b/g) ?? [],
    );
    return ids.reduce((highest, id) => Math.max(highest, Number(id)), 0);
  }
}

export async function editWord({ bytes, edits, track, date }: Input): Promise<WordEdited> {
  const zip = await Zip.open(bytes);
  const parts = new EditedPackage(zip);
  const main = relationsOf(zip, "").find(({ type }) => type === "officeDocument")?.target ?? "word/document.xml";
  const isTracked = requireEditable(zip, new Part(parts, main), track);
  let lastId: number | undefined;
  const nextId = (): number => {
    lastId = (lastId ?? parts.highestId()) + 1;
    return lastId;
  };
  const applied: WordEdited["applied"] = [];
  const deadline = Date.now() + MOST_MS;
  for (const edit of edits) {
    if (Date.now() > deadline) return { isTracked, applied, refusal: "was not reached in time. Use several calls." };
    const document = readPieces(new Part(parts, main));
    try {
      const { draft, ...report } = draftOf(new Reading(document), edit);
      const tracker: Tracker = { author: isTracked ? AUTHOR : undefined, date, nextId };
      for (const part of new Set([...draft.changed].map(({ part }) => part)))
        parts.edited.set(part.name, writePart(part, draft, document.styles, tracker));
      applied.push(report);
    } catch (error) {
      if (error instanceof Refusal) return { isTracked, applied, refusal: error.message };
      throw error;
    }
  }
  return { bytes: parts.edited.size > 0 ? zip.rewrite(parts.edited) : undefined, isTracked, applied };
}

function textsOf(reading: Reading, edit: WordEdit): { search: Search; replacement: string } {
  const { rule } = edit;
  const plain = (text: string): string => text.replace(/\r\n?/g, "\n");
  if (!("lines" in edit)) return { search: { text: plain(edit.oldString), rule }, replacement: plain(edit.newString) };
  const pair = dividePair(edit, (lines) => reading.text.includes(lines.join("\n")));
  const search: Search = { text: pair.search.join("\n"), isLines: true, rule };
  // Lines that give way to none go with their ends.
  const whole = { ...search, text: `${search.text}\n` };
  const isRemoval = pair.replacement.length === 0 && reading.find({ ...whole, rule: "all" }).isWhole;
  return { search: isRemoval ? whole : search, replacement: plain(pair.replacement.join("\n").replace(/\r$/, "")) };
}

function draftOf(reading: Reading, edit: WordEdit): { draft: Draft; lines: number[]; remarks: string[] } {
  const { search, replacement } = textsOf(reading, edit);
  if (search.text === "")
    throw new Refusal("has an empty search. Search for the text beside the place, and repeat it.");
  requireStorable(replacement);
  const found = reading.find(search);
  const { matches, isExact, passedOver } = found;
  if (matches.length === 0 && (!edit.mayMiss || passedOver.length > 0)) throw reading.miss(search, found);
  const draft = new Draft(reading, search.rule === "all");
  const splices = matches.flatMap((match) => splicesOf(reading, match, search.text, replacement));
  for (const splice of splices.flatMap((each) => reading.withRepeats(each))) draft.apply(splice);
  if (matches.length > 0 && draft.changed.size === 0 && search.text !== replacement)
    throw new Refusal(
      "changes only what a read adds, such as a list's number or a mark. Ask the user to change that in Word.",
    );
  const isLeft = search.rule === "all" && passedOver.some(({ kind }) => kind !== "label");
  const remarks = [
    ...(isExact ? [] : [`was not exact: it differed in ${LOOK_ALIKES}.`]),
    ...(isLeft ? ["also stands in a comment, an address or another object, where it stays."] : []),
  ];
  return { draft, lines: reading.linesOf(matches).map(({ start }) => start + 1), remarks };
}
