import fs from "node:fs";
import { styleText } from "node:util";
import type { ReviewLine } from "../approval/review/unified.ts";
import type { Finding } from "../clients/doctor/finding.ts";
import { Refusal } from "../common/errors.ts";
import { visible } from "../common/visible.ts";

type Style = Parameters<typeof styleText>[0];

const STYLES: Record<ReviewLine["role"], Style | undefined> = {
  title: "bold",
  words: "italic",
  warning: ["bold", "yellow"],
  file: ["bold", "blue"],
  hunk: "cyan",
  added: "green",
  removed: "red",
  context: undefined,
  note: "dim",
};

/** Everything printed passes through `visible`, so no file, name or description can drive the terminal. */
function write(stream: NodeJS.WriteStream, text: string, style: Style | undefined): void {
  const safe = visible(text.replaceAll("\r\n", "\n"));
  const isColoured = style && stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  stream.write(`${isColoured ? styleText(style, safe, { validateStream: false }) : safe}\n`);
}

export function print(text = "", style?: Style): void {
  write(process.stdout, text, style);
}

export function printError(text: string): void {
  write(process.stderr, text, "red");
}

export function printJson(value: unknown): void {
  // JSON.stringify leaves these raw, and a terminal would act on them.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  process.stdout.write(`${JSON.stringify(value).replace(/[\x7f-\x9f\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, escaped)}\n`);
}

export function printLines(lines: Iterable<ReviewLine>): void {
  for (const { role, text } of lines) {
    if (role === "file") print();
    print(text, STYLES[role]);
  }
}

const FINDING_STYLES = { ok: undefined, note: "yellow", fail: "red" } as const;

export function printFinding({ status, subject, detail, fix }: Finding): void {
  print(`${status.padEnd(5)} ${subject}: ${detail}`, FINDING_STYLES[status]);
  if (fix) print(`      ${fix}`);
}

/** An agent with a shell reads this too, so it names no way round. */
export function needsPerson(): Refusal {
  return new Refusal("This needs a person at a terminal. Nothing was changed.");
}

/** `stdinIsTaken` where the document came that way; the keyboard is then reached directly. */
export function canAsk(stdinIsTaken = false): boolean {
  return process.stdout.isTTY && (process.stdin.isTTY || stdinIsTaken);
}

/** Node would take a bare `CONIN$` for a file, and Windows sets a console's mode only through a writable handle. */
function openKeyboard(): number {
  return process.platform === "win32" ? fs.openSync("\\\\.\\CONIN$", "r+") : fs.openSync("/dev/tty", "r");
}

/** The person's answer, or undefined if they end the input or press Ctrl-C. */
export async function ask(question: string): Promise<string | undefined> {
  const [{ createInterface }, { ReadStream }] = await Promise.all([import("node:readline"), import("node:tty")]);
  const isFree = process.stdin.isTTY && !process.stdin.readableEnded;
  const input = isFree ? process.stdin : new ReadStream(openKeyboard());
  const reader = createInterface({ input, output: process.stdout });
  try {
    return await new Promise((resolve) => {
      reader.once("close", () => resolve(undefined)).once("SIGINT", () => reader.close());
      reader.question(`${question} `, (answer) => resolve(answer.trim()));
    });
  } finally {
    reader.close();
    if (!isFree) input.destroy();
  }
}

export async function confirm(question: string): Promise<boolean> {
  return /^y(es)?$/i.test((await ask(`${question} [y/N]`)) ?? "");
}
