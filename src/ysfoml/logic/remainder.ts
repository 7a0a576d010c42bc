// The blocks after a command or a download are stored here until it has run.
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize, quote } from "../../common/words.ts";
import type { Catalogue } from "../catalogue.ts";
import type { Step } from "../validate.ts";
import { lengthOf, type Memory } from "./variables.ts";

export interface Remainder {
  steps: (Omit<Step, "action"> & { action: string })[];
  memory: Memory;
  /** The variable that is to hold the effect's result. */
  saveAs?: string;
}

export function keepRemainder(steps: readonly Step[], memory: Memory, saveAs: string | undefined): Remainder {
  const variables = steps.length > 0 ? memory.variables : [];
  const size = variables.reduce((sum, [, { value, stderr }]) => sum + lengthOf(value) + lengthOf(stderr), 0);
  if (size > LIMITS.documentBytes) {
    throw new Refusal(
      `The variables hold over ${byteSize(LIMITS.documentBytes)}, the limit for keeping them past this block. Save less.`,
    );
  }
  return {
    steps: steps.map((step) => ({ ...step, action: step.action.name })),
    memory: { ...memory, variables },
    saveAs,
  };
}

export function stepsOf({ steps }: Remainder, catalogue: Catalogue): Step[] {
  return steps.map((step) => {
    const action = catalogue.find(step.action);
    if (!action) throw new Refusal(`This release has no action ${quote(step.action)}. Send the rest again.`);
    return { ...step, action };
  });
}
