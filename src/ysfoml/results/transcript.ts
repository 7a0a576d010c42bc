import { MIB } from "../../common/limits.ts";
import { count, listSome, quote } from "../../common/words.ts";
import type { Image } from "../action.ts";
import { Budget } from "./budget.ts";

/** Room is kept for each later step, so that one long read does not crowd out the other results. */
const ROOM_PER_STEP = 400;
/** Room for the notes that say what did not fit and what is not on disk yet. */
const ROOM_FOR_NOTES = 320;
/** Counted as base64. Clients built on the MCP SDK drop a message of over 10 MiB. */
const ROOM_FOR_IMAGES = 8 * MIB;
/** An agent is shown this many routine results of each action, and the count of the rest. */
const MOST_ROUTINE = 3;
const MOST_DESTINATIONS = 12;

interface StepResult {
  /** The action's name, if the text only repeats what was asked. */
  routine?: string;
  into?: string;
  text: string;
  images?: Image[];
  line?: number;
  isRead: boolean;
  failed?: boolean;
  /** The pending operations whose changes it shows. */
  pending?: string[];
}

/** Collects the results of one document's steps, within the size that one tool result may have. */
export class Transcript {
  readonly images: Image[] = [];
  private readonly budget: Budget;
  private readonly texts: string[] = [];
  private stepsLeft: number;
  private imageRoom = ROOM_FOR_IMAGES;
  private readonly omitted: StepResult[] = [];
  private readonly routine = new Map<string, number>();
  private readonly destinations = new Map<string, number>();

  constructor(budget: Budget, steps: number) {
    this.budget = new Budget(budget.left - ROOM_FOR_NOTES / 2, budget.measure);
    this.budget.isTextOnly = budget.isTextOnly;
    this.stepsLeft = steps;
  }

  /** The room for the next step. */
  share(): Budget {
    const { left, measure, isTextOnly } = this.budget;
    const keptBack = Math.min(Math.max(0, this.stepsLeft - 1) * ROOM_PER_STEP, left / 4);
    return Object.assign(new Budget(Math.floor(left - keptBack - ROOM_FOR_NOTES / 2), measure), { isTextOnly });
  }

  add(result: StepResult): void {
    const { line, isRead, failed, into, pending = [] } = result;
    this.stepsLeft--;
    if (into !== undefined) this.destinations.set(into, (this.destinations.get(into) ?? 0) + 1);
    if (result.routine !== undefined && this.isSummedUp(result.routine)) return;
    const mark =
      isRead && pending.length > 0
        ? `[Shown as it will be after pending ${listSome(pending, 3)}; that is not yet on disk.]\n`
        : "";
    const text = `${mark}${failed && line !== undefined ? `line ${line}: ` : ""}${result.text}`;
    const imageSize = (result.images ?? []).reduce((sum, { base64 }) => sum + base64.length, 0);
    if (imageSize <= this.imageRoom && this.budget.take(`${text}\n`)) {
      this.imageRoom -= imageSize;
      this.texts.push(text);
      this.images.push(...(result.images ?? []));
    } else if (this.texts.length === 0) this.texts.push(`${this.budget.takeHead(text)}…`);
    else this.omitted.push({ text: "", line, isRead });
  }

  text(): string {
    const more = [...this.routine].flatMap(([action, times]) =>
      times > MOST_ROUTINE ? count(times - MOST_ROUTINE, `more ${action} block`) : [],
    );
    const firstRead = this.omitted.find((result) => result.isRead);
    const again = firstRead?.line ? `from line ${firstRead.line} on again, in a document of their own` : "again";
    const advice = firstRead ? ` Send the ${firstRead.line ? "" : "missing "}reads ${again}.` : "";
    return [
      ...this.texts,
      ...(more.length > 0 ? [`Likewise ${more.join(", ")}.`, ...this.movesByFolder()] : []),
      ...(this.omitted.length > 0
        ? [`[No room for the results of ${count(this.omitted.length, "more block")}.${advice}]`]
        : []),
    ].join("\n");
  }

  /** Lets the agent check how it has sorted files, since most of the moves are not listed. */
  private movesByFolder(): string[] {
    const shares = [...this.destinations].map(([folder, moves]) => `${moves} into ${quote(folder)}`);
    const line = `Moves in all: ${listSome(shares, MOST_DESTINATIONS)}.`;
    return shares.length > 1 && this.budget.measure(line) <= this.budget.left ? [line] : [];
  }

  /** A person's own document has no limit on its results, and gets every line. */
  private isSummedUp(action: string): boolean {
    if (!Number.isFinite(this.budget.left)) return false;
    const times = (this.routine.get(action) ?? 0) + 1;
    this.routine.set(action, times);
    return times > MOST_ROUTINE;
  }
}
