// What a document may not do across folders.
import { quote } from "../../common/words.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import type { Router } from "../../workspace/paths/router.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import type { Problem } from "../../ysfoml/syntax/document.ts";
import type { PendingBeside } from "../state/beside.ts";

/** A command or a download stays in one folder, and a command never runs in a folder that was only guessed at. */
export function effectProblems({ cut, changes }: Plan, home: string, router: Router | undefined): Problem[] {
  if (!cut || !router) return [];
  const { effect } = cut;
  const subject = effect.kind === "command" ? effect.script?.path : effect.path;
  if (subject === undefined && router.start === undefined)
    return [{ message: router.needsBase("A command needs a folder to run in").message }];
  const isElsewhere = subject === undefined ? router.start !== home : isForeign(subject);
  if (!isElsewhere && !changes.some(({ path }) => isForeign(path))) return [];
  const message = `A ${effect.kind} and the changes before it must be in one folder. Send it in a document of its own.`;
  return [{ message }];
}

export function blockedBy({ operation, holder }: PendingBeside): Problem {
  return {
    message: `This builds on ${operation.id}, which is pending in ${quote(holder.base)}. Have that approved or rejected first, then send this again.`,
  };
}
