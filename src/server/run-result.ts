// Builds the result that gives an operation's status together with its command's output.
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import type { Operation } from "../approval/operation.ts";
import { elideMiddle } from "../common/words.ts";
import { Budget } from "../ysfoml/results/budget.ts";
import { fitText, operationResult, textResult } from "./results.ts";
import type { CallContext } from "./tool.ts";
import { askNext, statusLines, waitForRun } from "./wording.ts";

/** Longer output seldom helps, and would fill the model's context. */
const LONGEST_STREAM = 12_000;

function frame(name: string, text: string, room: Budget): string {
  const framed = (length: number): string =>
    `--- ${name} ---\n${elideMiddle(text, length).trimEnd()}\n--- End of ${name} ---`;
  let length = Math.min(room.left, LONGEST_STREAM);
  while (length > 50 && !room.take(framed(length))) length = Math.floor(length * 0.8);
  return framed(length);
}

/** `next` tells the agent what to do if the operation is still pending. */
export async function resultWithRun(operation: Operation, next: string, context: CallContext): Promise<CallToolResult> {
  const { service, budget } = context;
  const { id, status, level } = operation;
  const output = operation.effect && (await service.output(id));
  if (!output) return operationResult(operation, next, budget);

  const follower = operation.next === undefined ? undefined : await service.get(operation.next);
  const lines = statusLines(operation);
  const followerLines = follower ? [`The next operation is ${statusLines(follower).join("\n")}`] : [];
  const ending = output.running ? waitForRun(operation) : follower?.status === "pending" ? askNext(follower) : "";
  const room = new Budget(budget.left, budget.measure);
  room.reserve([...lines, ...followerLines, ending, "\n\n\n"].join("\n"));
  const streams = (["stdout", "stderr"] as const).filter((name) => output[name] !== "");
  const share = Math.floor(room.left / (streams.length + (output.results ? 1 : 0)));
  const printed = streams.map((name) => frame(name, output[name], new Budget(share, budget.measure)));
  return textResult(fitText([...lines, ...printed, ...followerLines, output.results ?? ""], budget, ending), {
    id,
    status,
    level,
  });
}
