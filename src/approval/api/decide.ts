import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { Outdated, requireShown } from "../decide/decide.ts";
import type { Draft } from "../draft/draft.ts";
import { Drafts } from "../draft/drafts.ts";
import type { Markup } from "../draft/result.ts";
import type { Decider, Operation } from "../operation.ts";
import type { Service } from "../service.ts";
import { type Context, defineCall, ID, IDS, SHOWN } from "./call.ts";
import { forPerson } from "./outcome.ts";
import type { Shown } from "./review-cache.ts";
import { reviewView } from "./views.ts";

const POLL_MS = 100;
const MOST_NAMED = 6;

/** A command can outlast any request, so the answer goes as soon as it runs; the page follows its output from there. */
async function untilRunning(service: Service, ids: string[], approval: Promise<Operation[]>): Promise<Operation[]> {
  for (;;) {
    const ended = await Promise.race([approval, sleep(POLL_MS)]);
    if (ended) return ended;
    if (!(await service.output(ids.at(-1) ?? ""))?.running) continue;
    approval.catch(report);
    return Promise.all(ids.map((id) => service.get(id)));
  }
}

/** `draft` is the revision of the draft that was on screen. Without it, nothing may be marked. */
const DECISION = { ...SHOWN, draft: z.string().optional() };

/** Decides with what the stored draft holds, provided that the review and the draft are those that were on screen. */
async function decide(
  { ids, digest, draft: revision = "" }: Shown & { draft?: string },
  { service, drafts, via }: Context,
  send: (request: Markup & { ids: string[]; decider: Decider }, draft: Draft) => Promise<Operation[]>,
): Promise<Operation[]> {
  const review = await service.review(ids);
  if (review?.operations.at(-1)?.status !== "pending") return Promise.all(ids.map((id) => service.get(id)));
  requireShown(review, digest);
  const { draft, markup, settle } = drafts.forDecision(review);
  if (draft.revision !== revision)
    throw new Outdated("Your marks on this have changed in another window, so nothing was decided. Look at it again.");
  const operations = await send({ ...markup, ids, decider: { by: "person", via } }, draft);
  const { status, running } = operations.at(-1) ?? {};
  // What went stale or failed instead keeps its draft.
  if (running || status === "applied" || status === "rejected") await settle().catch(report);
  return operations;
}

export const approve = defineCall({ ...DECISION, grant: z.boolean().optional() }, ({ grant, ...shown }, context) =>
  decide(shown, context, (request, { fault, misfits }) => {
    if (fault) throw new Refusal(fault);
    if (misfits.some(({ isAcknowledged }) => !isAcknowledged))
      throw new Refusal("Some of what you marked no longer fits this change. Acknowledge that first.");
    const { service } = context;
    return untilRunning(service, request.ids, service.approve({ ...request, grant, followsDraft: true }));
  }),
);

export const reject = defineCall(DECISION, (shown, context) =>
  decide(shown, context, (request) => context.service.reject(request)),
);

/** For "approve all": those of these groups that are still pending, each with the digest that its approval must carry. */
export const outlines = defineCall({ groups: z.array(IDS) }, async ({ groups }, { folders }) => {
  const found = [];
  for (const ids of groups) {
    const review = await folders.review(ids);
    if (review?.operations.at(-1)?.status !== "pending") continue;
    const view = reviewView(review);
    const hasDraft = new Drafts(folders.serviceOf(ids.at(-1) ?? "").store).read(review).revision !== "";
    found.push({ ...view, files: view.files.slice(0, MOST_NAMED), fileCount: view.files.length, hasDraft });
  }
  return found;
});

export const undo = defineCall(ID, async ({ id }, { service, via }) => {
  const { operation, problems } = await service.undo(id, { kind: "person", name: via });
  return { operation, problems: problems.map((problem) => ({ ...problem, message: forPerson(problem.message) })) };
});

export const cancel = defineCall(ID, ({ id }, { service }) => service.cancel(id));

export const revoke = defineCall(ID, ({ id }, { folders }) => folders.revoke(id));
