import type { CheckCall, CheckReport } from "../../common/effect.ts";
import { Refusal } from "../../common/errors.ts";
import type { View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { textOrList } from "../logic/actions.ts";
import { text } from "../parameters.ts";
import { Budget } from "../results/budget.ts";
import { outputEnds } from "../results/output.ts";
import { splitWords } from "../syntax/arguments.ts";
import { checkWords, wordsIn } from "./commands.ts";

/** Breaks planning off, so that the check can be run on `view` with no lock held. */
export class CheckNeeded extends Error {
  readonly call: CheckCall;
  readonly view: View;

  constructor(call: CheckCall, view: View) {
    super(`The check ${call.name} has yet to be run`);
    this.call = call;
    this.view = view;
  }
}

export const readOn =
  (name: string) =>
  (outputLine: number): string =>
    `run_check ${JSON.stringify({ name, outputLine })}`;

/** The verdict, both ends of the output, and what to do next. */
export function describeCheck(report: CheckReport, args: readonly string[], budget: Budget): string {
  const { id, name, running, passed, summary, withheld } = report;
  const verdict = running ? "is still running." : `${passed ? "passed" : "failed"}: it ${summary}`;
  const again = JSON.stringify({ name, ...(args.length > 0 && { args }) });
  const ending = running
    ? `Next: wait with run_check ${again}, or stop it with reject_operation {"id":"${id}"}.`
    : withheld;
  const room = new Budget(running ? Math.min(budget.left, 1500) : budget.left, budget.measure);
  room.reserve(`${name} ${verdict}\n\n\n${running ? "" : (ending ?? "")}`);
  return [`${name} ${verdict}`, ...outputEnds(readOn(name), report, room), ending].filter(Boolean).join("\n");
}

export const runCheck = defineAction({
  name: "runCheck",
  tool: "run_check",
  description:
    "Run one of the user's checks in a sandbox, on the files with all pending changes. It needs no approval and changes nothing, so edit, check, then ask once.",
  level: "medium",
  changesNothing: true,
  extension: true,
  parameters: { name: text(), args: textOrList() },
  lists: { args: splitWords },
  paths: {},
  check: checkWords,
  plan({ name, args }, { view, budget, saving, checkResult }) {
    if (!checkResult)
      throw new Refusal("This folder has no checks. The user can add some with `ysfoml init --checks`.");
    const call = { name, args: wordsIn(args) };
    const report = checkResult(call, view);
    const { running, passed: ok, exitCode, stdout, stderr } = report;
    if (running && saving)
      throw new Refusal(`${name} is still running, and saveAs needs its result. Send this again to wait for it.`);
    return { text: describeCheck(report, call.args, budget), saved: { ok, value: stdout, exitCode, stdout, stderr } };
  },
});
