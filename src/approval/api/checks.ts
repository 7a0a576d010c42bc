// The calls that show a review's checks, and run them on the files as the person's draft leaves them.
import * as z from "zod";
import type { Choice } from "../checks/review.ts";
import type { CheckState } from "../checks/state.ts";
import type { Review } from "../review/review.ts";
import { type Context, defineReviewCall, SHOWN } from "./call.ts";

const RUN = { run: z.string() };

function choiceIn(review: Review, { drafts }: Context): Choice {
  const { unticked, amendments } = drafts.forDecision(review).markup;
  return { review: review.amend(amendments), unticked };
}

/** A check for every review starts by itself only on the files as proposed, so that typing does not start one. */
export const checks = defineReviewCall(SHOWN, async (review, _, context): Promise<CheckState[]> => {
  const { service, drafts } = context;
  if (service.checks.size === 0 || !drafts.isPending(review.ids)) return [];
  const choice = choiceIn(review, context);
  const startsDue = !choice.review.isAmended && !choice.unticked?.length;
  return (await service.openChecks()).review.states(choice, { startsDue });
});

/** Returns the run's id at once. */
export const runCheck = defineReviewCall({ name: z.string() }, async (review, { name }, context) =>
  (await context.service.openChecks()).review.run(name, choiceIn(review, context)),
);

export const stopCheck = defineReviewCall(RUN, async (_review, { run }, { service }) =>
  (await service.openChecks()).review.stop(run),
);

export const checkOutput = defineReviewCall(RUN, async (_review, { run }, { service }) =>
  (await service.openChecks()).review.output(run),
);
