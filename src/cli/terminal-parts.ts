// Approving a change in the terminal a file and a hunk at a time.
import type { Decider, Operation } from "../approval/operation.ts";
import type { Amendment } from "../approval/review/amend.ts";
import { type FileChange, hasDiff } from "../approval/review/files.ts";
import { type Hunk, rangeOf } from "../approval/review/hunks.ts";
import type { Review } from "../approval/review/review.ts";
import {
  describeFile,
  diffLines,
  headingLines,
  hunkLines,
  outputLines,
  type ReviewLine,
} from "../approval/review/unified.ts";
import type { Service } from "../approval/service.ts";
import { Refusal } from "../common/errors.ts";
import { visibleLine } from "../common/visible.ts";
import { count } from "../common/words.ts";
import { ask, print, printLines } from "./terminal.ts";
import { confirmWithChecks } from "./terminal-checks.ts";

/** A file's hunks, if they can be chosen one by one. */
function hunksToChoose(review: Review, file: FileChange): Hunk[] {
  const diff = hasDiff(file) ? review.diff(file) : undefined;
  return diff?.amendable === "textAndHunks" && diff.hunks.length > 1 ? diff.hunks : [];
}

/** Whether there is anything to choose between. A command or a download is approved whole. */
export function hasParts(review: Review): boolean {
  const { effect, files } = review;
  return !effect && (files.length > 1 || files.some((file) => hunksToChoose(review, file).length > 0));
}

function linesByFile(review: Review): ReviewLine[][] {
  const sections: ReviewLine[][] = [];
  for (const line of diffLines(review, { showSecrets: process.stdout.isTTY })) {
    if (line.role === "file") sections.push([]);
    sections.at(-1)?.push(line);
  }
  return sections;
}

/** Asks until the answer is one of the three. Undefined if the person quits. */
async function isWanted(question: string): Promise<boolean | undefined> {
  for (;;) {
    const answer = await ask(`${question} [y]es, [n]o, [q]uit:`);
    if (answer === undefined || /^q(uit)?$/i.test(answer)) return undefined;
    if (/^(y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
  }
}

/** Undefined if the person quits. */
async function choose(review: Review): Promise<{ unticked: string[]; amendments: Amendment[] } | undefined> {
  const [unticked, amendments]: [string[], Amendment[]] = [[], []];
  const sections = linesByFile(review);
  for (const [place, file] of review.files.entries()) {
    const [hunks, lines] = [hunksToChoose(review, file), sections[place] ?? []];
    if (hunks.length === 0) {
      printLines(lines);
      const wanted = await isWanted("Include this?");
      if (wanted === undefined) return undefined;
      if (!wanted) unticked.push(file.path);
      continue;
    }
    printLines(
      lines.slice(
        0,
        lines.findIndex(({ role }) => role === "hunk"),
      ),
    );
    const refused: Hunk[] = [];
    for (const [index, hunk] of hunks.entries()) {
      printLines(hunkLines([hunk]));
      const wanted = await isWanted(`Include hunk ${index + 1} of ${hunks.length}?`);
      if (wanted === undefined) return undefined;
      if (!wanted) refused.push(hunk);
    }
    // With every hunk refused, the file's move or new mode is left out too.
    if (refused.length === hunks.length) unticked.push(file.path);
    else if (refused.length > 0) amendments.push({ path: file.path, untickedHunks: refused.map(rangeOf) });
  }
  return { unticked, amendments };
}

/** Nothing is applied before the last question. Resolves to undefined if the operation is left pending. */
export async function approveParts(
  service: Service,
  review: Review,
  decider: Decider,
): Promise<Operation[] | undefined> {
  print(`In ${service.base}`, "dim");
  printLines(headingLines(review));
  printLines(outputLines(review));
  const choice = await choose(review);
  if (!choice) return undefined;

  const amended = review.amend(choice.amendments);
  const fault = amended.whyNotAmended(choice.unticked);
  if (fault) throw new Refusal(fault);
  const { changes, leftOut } = amended.without(choice.unticked);
  print();
  for (const file of leftOut.filter(({ path }) => !choice.unticked.includes(path)))
    print(
      visibleLine(
        `Also left out, since it depends on that: ${describeFile(file, { showSecrets: process.stdout.isTTY })}`,
      ),
      "yellow",
    );
  if (changes.length === 0) {
    print("Nothing is left to apply.");
    return undefined;
  }
  const kept = `${review.files.length - leftOut.length} of ${count(review.files.length, "change")}`;
  const hunks = choice.amendments.flatMap(({ untickedHunks = [] }) => untickedHunks).length;
  const question = `Apply ${kept}${hunks > 0 ? `, less ${count(hunks, "hunk")}` : ""}?`;
  if (!(await confirmWithChecks(service, { review: amended, unticked: choice.unticked }, question))) return undefined;
  return service.approve({ ...choice, ids: review.ids, digest: amended.digest, decider });
}
