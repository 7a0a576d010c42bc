// A review as the message of a form, for each kind of client.
import { type CheckState, checkLines } from "../../approval/checks/state.ts";
import { hasDiff } from "../../approval/review/files.ts";
import type { Review } from "../../approval/review/review.ts";
import { diffLines, fileLines, fitLines, headingLines, outputLines } from "../../approval/review/unified.ts";
import { visibleLine } from "../../common/visible.ts";
import { Budget } from "../../ysfoml/results/budget.ts";

const FORM_CHARACTERS = 20_000;
const BLANK = { text: "" };
/** Codex showed 26 lines in a terminal of 120 by 40. The count assumes a narrower one. */
const CODEX = { rows: 24, columns: 80 };
const END = "END OF CHANGE";

/** Clients known to cut or restyle a form. Each function gives the message, or undefined if it would not be shown whole. */
const LIMITED_CLIENTS = [
  { name: /visual studio code|vs ?code|code - oss|code-server|codium/i, fit: asMarkdown },
  { name: /codex/i, fit: asOneScreen },
];

/** Undefined if this client's form would misrepresent the change. */
export function formMessage(
  review: Review,
  base: string,
  client: string,
  checks: readonly CheckState[] = [],
): string | undefined {
  const question = `Apply this in ${visibleLine(base)}?`;
  const lines = [...headingLines(review), ...checkLines(checks), ...outputLines(review)];
  const budget = new Budget(FORM_CHARACTERS);
  const heading = fitLines([...lines, BLANK], budget);
  const diff = fitLines(diffLines(review), budget);
  const whole = heading.isCut || diff.isCut ? undefined : `${question}\n${heading.text}\n${diff.text}`;
  const limited = LIMITED_CLIENTS.find(({ name }) => name.test(client));
  if (limited)
    return whole && !review.files.some((file) => file.secret && hasDiff(file)) ? limited.fit(whole) : undefined;
  if (whole) return whole;
  // One long diff must not push the other files out of sight.
  const shown = diff.text.split("\n").map((text) => ({ text }));
  const { text } = fitLines([...lines, ...fileLines(review), BLANK, ...shown], new Budget(FORM_CHARACTERS));
  return `${question}\nNOT ALL OF THE CHANGE FITS HERE. To see the rest, choose "later" and use the review page.\n${text}`;
}

/** VS Code renders Markdown. A fenced block keeps the characters, but drops indentation and joins runs of spaces. */
function asMarkdown(message: string): string | undefined {
  // A context line loses its leading space, after which one that starts with a sign would pass for a change.
  if (/\t| {2}|^[+-] |^ [-+@\\]/m.test(message)) return undefined;
  const longest = (message.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}\n${message}\n${fence}`;
}

/** Codex cuts what does not fit its terminal, with no mark and no scrolling, so the message marks its own end. */
function asOneScreen(message: string): string | undefined {
  if (message.includes(END)) return undefined;
  const marked = `Choose "later" unless you can see the last line, ${END}.\n${message}\n${END}`;
  // A character outside ASCII may take two columns, and a tab eight.
  const width = (line: string): number => line.replaceAll("\t", " ".repeat(8)).replace(/[^ -~]/g, "  ").length;
  const rows = marked.split("\n").reduce((sum, line) => sum + Math.max(1, Math.ceil(width(line) / CODEX.columns)), 0);
  return rows <= CODEX.rows ? marked : undefined;
}
