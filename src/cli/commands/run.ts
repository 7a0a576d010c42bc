import type { Operation } from "../../approval/operation.ts";
import { describeWarning } from "../../approval/policy/warnings.ts";
import type { Review } from "../../approval/review/review.ts";
import { diffLines, effectLines } from "../../approval/review/unified.ts";
import type { SubmitResult } from "../../approval/submit/submission.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import { openOrCreate } from "../bases.ts";
import { type CommandDefinition, YES } from "../command.ts";
import { locateProblem, readDocument } from "../documents.ts";
import { withProgress } from "../progress.ts";
import { print, printError, printJson, printLines } from "../terminal.ts";
import { AUTHOR, decideOwn, deciderFor, endedAs, reportOutcomes } from "../terminal-review.ts";

export const run: CommandDefinition = {
  usage: "run <file>",
  summary: "Plan a document (- for stdin), show the diff, ask, and apply; by default in ./YSFOML_output",
  options: [YES, ["--dry-run", "Only show the diff, and whether you would be asked"]],
  settings: ["maxLevel", "autoApprove", "siblingBackups", "projectLogs", "json"],
  examples: ["ysfoml run examples/website.ysfoml", "ysfoml run change.ysfoml --base ~/project --dry-run"],
  async run(invocation) {
    const { args, options, settings } = invocation;
    const [file = "-"] = args;
    const document = await readDocument(file);
    const service = openOrCreate(settings, process.cwd());
    const request = { source: { document }, author: AUTHOR, budget: Budget.forText(), dryRun: options.dryRun === true };
    const submission = await withProgress(({ signal, report }) =>
      service.submit({ ...request, signal, onProgress: report }),
    );
    if (!settings.json) showSubmission(file, submission);

    let operations = submission.operation ? [submission.operation] : [];
    if (submission.operation?.status === "pending") {
      operations = await decideOwn(service, submission.operation.id, () => deciderFor(invocation, file === "-"));
    }
    const operation = operations.at(-1);
    if (!settings.json)
      return operation ? reportOutcomes(operations, "applied", settings) : Number(submission.status === "refused");
    printJson({
      ...asJson(submission, operation),
      earlier: operations.length > 1 ? operations.slice(0, -1) : undefined,
    });
    return Number(operation ? !endedAs(operation, "applied") : submission.status === "refused");
  },
};

function showSubmission(file: string, { status, problems, results, notes, preview }: SubmitResult): void {
  for (const problem of problems) printError(locateProblem(file, problem));
  if (results) (status === "refused" ? printError : print)(results);
  for (const note of notes) print(note);
  if (status === "unchanged") print("This changes no file.");
  if (preview) showPreview(preview);
}

function showPreview(preview: Review): void {
  const { summary, level, verdict } = preview.operations[0] as Operation;
  if (preview.effect) printLines(effectLines(preview.effect));
  printLines(diffLines(preview, { showSecrets: process.stdout.isTTY }));
  print();
  for (const warning of preview.warnings) print(`Warning: ${describeWarning(warning, 10)}`, "yellow");
  print(`A dry run: it would ${summary}, at level ${level}.`, "bold");
  print(
    `${verdict.decision === "allow" ? "It would be applied without asking." : "You would be asked."} ${verdict.why}`,
  );
}

function asJson(
  { status, level, problems, results, notes, preview }: SubmitResult,
  operation: Operation | undefined,
): object {
  const planned = preview && {
    verdict: preview.operations[0]?.verdict,
    warnings: preview.warnings,
    diff: Array.from(diffLines(preview), (line) => line.text).join("\n"),
  };
  return {
    id: operation?.id,
    status: operation?.status ?? status,
    level,
    problems,
    results,
    notes,
    operation,
    ...planned,
  };
}
