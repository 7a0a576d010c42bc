import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { report } from "../../common/log.ts";
import type { Operation } from "../operation.ts";
import type { Service } from "../service.ts";
import { defineCall, ID, IDS, SHOWN } from "./call.ts";
import { APPROVAL, REJECTION } from "./schemas.ts";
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

export const approve = defineCall(
  { ...SHOWN, ...APPROVAL, grant: z.boolean().optional() },
  (request, { service, via }) =>
    untilRunning(service, request.ids, service.approve({ ...request, decider: { by: "person", via } })),
);

export const reject = defineCall({ ...SHOWN, ...REJECTION }, (request, { service, via }) =>
  service.reject({ ...request, decider: { by: "person", via } }),
);

/** For "approve all": those of these groups that are still pending, each with the digest that its approval must carry. */
export const outlines = defineCall({ groups: z.array(IDS) }, async ({ groups }, { folders }) => {
  const found = [];
  for (const ids of groups) {
    const review = await folders.review(ids);
    if (review?.operations.at(-1)?.status !== "pending") continue;
    const view = reviewView(review);
    found.push({ ...view, files: view.files.slice(0, MOST_NAMED), fileCount: view.files.length });
  }
  return found;
});

export const undo = defineCall(ID, async ({ id }, { service, via }) => {
  const { operation, problems } = await service.undo(id, { kind: "person", name: via });
  return { operation, problems };
});

export const cancel = defineCall(ID, ({ id }, { service }) => service.cancel(id));

export const revoke = defineCall(ID, ({ id }, { folders }) => folders.revoke(id));
