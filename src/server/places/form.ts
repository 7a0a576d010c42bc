import type { CheckState } from "../../approval/checks/state.ts";
import { Outdated } from "../../approval/decide/decide.ts";
import { hasRefusals } from "../../approval/draft/marks.ts";
import { prepareDiffLines } from "../../approval/review/unified.ts";
import { ElicitResultSchema, type Server } from "../sdk.ts";
import { formMessage } from "./form-text.ts";
import type { Place, Question } from "./place.ts";

const FORM_MS = 60 * 60 * 1000;
const FORM_SCHEMA = {
  type: "object" as const,
  properties: {
    // Clients select the first choice, so that one must decide nothing.
    decision: { type: "string" as const, title: "Decision", enum: ["later", "approve", "reject"] },
    reason: { type: "string" as const, title: "If you reject it, why? The agent is told." },
  },
  required: ["decision"],
};

/** The client's own form. It outlives the call that raised it, so a late answer counts. */
export function formPlace(server: Server): Place {
  return async (question) => {
    const { review, service } = question;
    const hasForms = service.settings.approval === "ask" && server.getClientCapabilities()?.elicitation?.form;
    if (!hasForms || review.level === "extremelyHigh") return undefined;
    if (hasRefusals(service.store.log, review.ids)) return undefined;
    await prepareDiffLines(review);
    const messageWith = (checks?: CheckState[]): string | undefined =>
      formMessage(review, service.base, server.getClientVersion()?.name ?? "", checks);
    const checks = service.checks.size > 0 ? (await service.openChecks()).review : undefined;
    const states = await checks?.states({ review }, { startsDue: true });
    const message = messageWith(checks && states && checks.withOutput(states));
    if (message === undefined) return undefined;
    if (!checks || !states?.some((state) => checks.isAwaited(state)))
      return { where: "It is before the user in a form", done: collectAnswer(server, message, question) };
    // A form cannot change once it is shown, so it waits for the checks that the user wants in every review.
    const done = checks.settled({ review }, question.signal).then((settled) => {
      const later = messageWith(checks.withOutput(settled));
      return later === undefined ? "passed" : collectAnswer(server, later, question);
    });
    return { where: "It goes before the user in a form as soon as their checks have run", done };
  };
}

/** Some clients decline or cancel without showing anything, so neither counts as a rejection. */
async function collectAnswer(server: Server, message: string, question: Question): Promise<"decided" | "passed"> {
  const { service, review, id, signal } = question;
  // The SDK would send a cancellation even for a form that has been answered.
  const unanswered = new AbortController();
  const takeDown = (): void => unanswered.abort(signal.reason);
  if (signal.aborted) return "passed";
  signal.addEventListener("abort", takeDown);
  const params = { message, requestedSchema: FORM_SCHEMA };
  const answer = await server
    .request({ method: "elicitation/create", params }, ElicitResultSchema, {
      signal: unanswered.signal,
      timeout: FORM_MS,
    })
    .catch(() => undefined);
  signal.removeEventListener("abort", takeDown);

  const { decision, reason } = (answer?.action === "accept" && answer.content) || {};
  const request = { digest: review.digest, decider: { by: "person", via: "form" } as const };
  try {
    if (decision === "approve") await service.approve({ ...request, ids: [id] });
    else if (decision === "reject")
      await service.reject({
        ...request,
        ids: review.ids,
        reason: (typeof reason === "string" && reason) || undefined,
      });
    else return "passed";
    return "decided";
  } catch (error) {
    if (error instanceof Outdated) return "passed";
    throw error;
  }
}
