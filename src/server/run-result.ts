// Builds the result that gives an operation's status together with its command's output.
import type { Operation } from "../approval/operation.ts";
import { diffLines, fitLines } from "../approval/review/unified.ts";
import { Refusal } from "../common/errors.ts";
import { listSome } from "../common/words.ts";
import { Budget } from "../ysfoml/results/budget.ts";
import { outputEnds, outputPage } from "../ysfoml/results/output.ts";
import { fitText, operationResult, textResult } from "./results.ts";
import type { CallToolResult } from "./sdk.ts";
import type { CallContext } from "./tool.ts";
import { askNext, statusLines, waitForRun } from "./wording.ts";

const LONGEST_DIFF = 6000;

const readOn =
  (id: string) =>
  (line: number): string =>
    `get_operation {"id":"${id}","outputLine":${line}}`;

/** `next` tells the agent what to do if the operation is still pending. */
export async function resultWithRun(operation: Operation, next: string, context: CallContext): Promise<CallToolResult> {
  const { service, budget } = context;
  const { id, status, level } = operation;
  const output = operation.effect && (await service.output(id));
  if (!output) return operationResult(operation, next, budget);

  const follower = operation.next === undefined ? undefined : await service.get(operation.next);
  const lines = [...statusLines(operation), ...(await appliedBefore(operation, context))];
  const followerLines = follower ? [`The next operation is ${statusLines(follower).join("\n")}`] : [];
  const ending = output.running ? waitForRun(operation) : follower?.status === "pending" ? askNext(follower) : "";
  const room = new Budget(budget.left, budget.measure);
  room.reserve([...lines, ...followerLines, ending, "\n\n\n"].join("\n"));
  if (output.results) room.left -= Math.min(room.left / 3, budget.measure(output.results));
  const written = follower?.status === "pending" ? await diffOf(follower, room, context) : [];
  const printed = outputEnds(readOn(id), output, room);
  return textResult(
    fitText([...lines, ...printed, ...followerLines, ...written, output.results ?? ""], budget, ending),
    {
      id,
      status,
      level,
      exitCode: output.exitCode,
    },
  );
}

/** What a command such as a formatter has changed, in a third of `room` at most. The agent's next edit must match it. */
async function diffOf({ id, buildsOn }: Operation, room: Budget, { service }: CallContext): Promise<string[]> {
  const review = buildsOn.length === 0 ? await service.review([id]) : undefined;
  if (!review?.files.some(({ before, after }) => before && after)) return [];
  const share = new Budget(Math.min(LONGEST_DIFF, room.left / 3), room.measure);
  const { text, isCut } = fitLines(diffLines(review), share);
  const lines = [text, isCut ? "[The rest of the diff does not fit. Read the files before you edit them.]" : ""];
  room.reserve(lines.join("\n"));
  return lines;
}

/** What a command builds on is applied before it starts, however it then ends. */
async function appliedBefore({ buildsOn }: Operation, { service }: CallContext): Promise<string[]> {
  // One that has been pruned is too old to matter.
  const earlier = await Promise.allSettled(buildsOn.map((id) => service.get(id)));
  const ids = earlier.flatMap((each) =>
    each.status === "fulfilled" && each.value.status === "applied" ? each.value.id : [],
  );
  return ids.length > 0 ? [`Applied before it, and on disk: ${listSome(ids)}.`] : [];
}

/** The output of an operation's command, from `line` on. */
export async function outputResult(operation: Operation, line: number, context: CallContext): Promise<CallToolResult> {
  const { id, status, level, effect } = operation;
  const output = effect && (await context.service.output(id));
  if (!output) throw new Refusal(`${id} is ${status}, and has run no command. Leave outputLine out.`);
  return textResult(outputPage(readOn(id), output, line, context.budget), { id, status, level });
}
