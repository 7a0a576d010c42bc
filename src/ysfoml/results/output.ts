// A command's output as the agent reads it: its start and its end at first, and any part of it by `outputLine`.
import { stripVTControlCharacters } from "node:util";
import { Refusal } from "../../common/errors.ts";
import { count } from "../../common/words.ts";
import { Budget } from "./budget.ts";

/** Longer output seldom helps, and would fill the model's context. A command that went well has less to say. */
const LONGEST = { failed: 12_000, passed: 4000 };
/** A longer line counts as several, so that every one fits in a result. */
const LINES = /[^\n]{0,300}\n|[^\n]{1,300}/gu;

export interface Output {
  running: boolean;
  stdout: string;
  stderr: string;
  exitCode?: number;
}

/** Spells the call that reads the output from a line on. */
type CallFor = (line: number) => string;

/** Colour codes mean nothing to a model, and a review would spell each one out. */
export function withoutColours(text: string): string {
  return text.includes("\x1b") ? stripVTControlCharacters(text) : text;
}

interface Stream {
  name: string;
  lines: string[];
  /** How many lines come before it: stderr is numbered on from stdout. */
  offset: number;
}

function streamsOf({ stdout, stderr }: Output): Stream[] {
  const [first, second] = [withoutColours(stdout).match(LINES) ?? [], withoutColours(stderr).match(LINES) ?? []];
  return [
    { name: "stdout", lines: first, offset: 0 },
    { name: "stderr", lines: second, offset: first.length },
  ].filter(({ lines }) => lines.length > 0);
}

const frame = (name: string, text: string): string => `--- ${name} ---\n${text.trimEnd()}\n--- End of ${name} ---`;

function countFitting(lines: readonly string[], room: Budget): number {
  const fitting = lines.findIndex((line) => !room.take(line));
  return fitting < 0 ? lines.length : fitting;
}

/** Each stream within `room`, without the middle of a long one. How a program ends says the most. */
export function outputEnds(callFor: CallFor, output: Output, room: Budget): string[] {
  const streams = streamsOf(output);
  const longest = output.exitCode === 0 ? LONGEST.passed : LONGEST.failed;
  return streams.map(({ name, lines, offset }) => {
    const gap = (from: number, length: number): string =>
      `[${count(length, "line")} left out. Read on with ${callFor(offset + from + 1)}]\n`;
    const share = new Budget(Math.min(longest, room.left / streams.length), room.measure);
    share.reserve(frame(name, `\n${gap(lines.length, lines.length)}`));
    const part = (fraction: number): Budget => new Budget(share.left * fraction, room.measure);
    if (countFitting(lines, part(1)) === lines.length) return frame(name, lines.join(""));
    const [head, tail] = [countFitting(lines, part(1 / 3)), countFitting(lines.toReversed(), part(2 / 3))];
    const start = lines
      .slice(0, head)
      .join("")
      .replace(/(?<=[^\n])$/, "\n");
    return frame(name, start + gap(head, lines.length - head - tail) + lines.slice(lines.length - tail).join(""));
  });
}

/** As much as fits from `line` on, and the call that gives more. */
export function outputPage(callFor: CallFor, output: Output, line: number, budget: Budget): string {
  const streams = streamsOf(output);
  const total = streams.reduce((sum, { lines }) => sum + lines.length, 0);
  const stream = streams.find(({ lines, offset }) => line <= offset + lines.length);
  if (!stream) throw new Refusal(`The output has ${count(total, "line")}${output.running ? " so far" : ""}.`);
  const heading = (last: number): string => `${stream.name}, lines ${line} to ${last} of ${total}`;
  const more = (last: number): string => (last < total ? `\n[Continue with: ${callFor(last + 1)}]` : "");
  const room = new Budget(Math.min(budget.left, LONGEST.failed), budget.measure);
  room.reserve(`${frame(heading(total), "")}${more(total - 1)}`);
  const rest = stream.lines.slice(line - 1 - stream.offset);
  const last = line - 1 + Math.max(1, countFitting(rest, room));
  const text = rest.slice(0, last - line + 1).join("");
  return `--- ${heading(last)} ---\n${text.replace(/\n$/, "")}\n--- End of ${stream.name} ---${more(last)}`;
}
