// The answers to the extension's calls. Each is a step of `Service`, as on the page and in the terminal.
import { Outdated } from "../../approval/decide/decide.ts";
import type { Operation } from "../../approval/operation.ts";
import { describeChanges, summarise } from "../../approval/review/files.ts";
import { whyNotInEditor } from "../../approval/review/in-editor.ts";
import type { Review } from "../../approval/review/review.ts";
import type { Service } from "../../approval/service.ts";
import { Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { visibleLine } from "../../common/visible.ts";
import { compareText } from "../../common/words.ts";
import type { ChangeView, Diffs, Outcome, Overview, Preview, Selection, Shown } from "../protocol.ts";
import type { OpenFolders } from "./open-folders.ts";
import { changeView, diffsOf, endedView, labelOf } from "./views.ts";

const AUTHOR = { kind: "person", name: "editor" } as const;
const DECIDER = { by: "person", via: "editor" } as const;
const MOST_RECENT = 20;

async function reviewOf(service: Service, ids: string[]): Promise<Review> {
  const review = await service.review(ids);
  if (!review) throw new Refusal("History no longer holds this change.");
  return review;
}

async function findShown(service: Service, { ids, digest }: Shown): Promise<Review> {
  const review = await reviewOf(service, ids);
  if (review.digest !== digest) throw new Outdated("This has changed since it was shown. Look at it again.");
  return review;
}

function requireShowable(review: Review): Review {
  const reason = whyNotInEditor(review);
  if (reason) throw new Refusal(`${reason}, so it is shown on the review page.`);
  return review;
}

function outcomeOf(operations: readonly Operation[], wanted: Operation["status"]): Outcome {
  const { status, summary, reason, notes = [] } = operations.at(-1) as Operation;
  const isAsWanted = status === wanted;
  const sentence = isAsWanted ? `${summary}.` : (reason ?? "It had already been decided.");
  return { isAsWanted, message: visibleLine([`The change is ${status}: ${sentence}`, ...notes].join(" ")) };
}

export async function overview({ services }: OpenFolders): Promise<Overview> {
  const found: Overview = { pending: [], recent: [], problems: [] };
  for (const service of services) {
    try {
      for (const ids of (await service.pending()).groups) {
        const review = await service.review(ids);
        if (review?.operations.at(-1)?.status === "pending") found.pending.push(changeView(service.base, review));
      }
      const { entries } = await service.history(MOST_RECENT);
      found.recent.push(...entries.map((operation) => endedView(service.base, operation)));
    } catch (error) {
      found.problems.push(visibleLine(`${service.base}: ${report(error)}`));
    }
  }
  found.recent.sort((one, other) => compareText(other.endedAt, one.endedAt));
  return { ...found, recent: found.recent.slice(0, MOST_RECENT) };
}

export async function change(service: Service, id: string): Promise<ChangeView> {
  return changeView(service.base, await reviewOf(service, [id]));
}

export async function diffs(service: Service, shown: Shown): Promise<Diffs> {
  return diffsOf(service.base, requireShowable(await findShown(service, shown)));
}

export async function preview(service: Service, selection: Selection): Promise<Preview> {
  const review = requireShowable(await findShown(service, selection)).amend(selection.amendments);
  const { changes, leftOut } = review.without(selection.unticked);
  if (changes.length === 0) throw new Refusal("That would leave nothing to apply. Tick a file, or reject it.");
  const isKept = (path: string): boolean => !leftOut.some((file) => file.path === path);
  return {
    digest: review.digest,
    summary: summarise(describeChanges(changes)),
    leftOut: leftOut.map(labelOf),
    edited: review.differences().flatMap((file) => (isKept(file.path) ? labelOf(file) : [])),
  };
}

export async function approve(service: Service, { ids, digest, unticked, amendments }: Selection): Promise<Outcome> {
  requireShowable(await reviewOf(service, ids));
  return outcomeOf(await service.approve({ ids, digest, unticked, amendments, decider: DECIDER }), "applied");
}

export async function reject(service: Service, { ids, digest, reason }: Shown & { reason: string }): Promise<Outcome> {
  const request = { ids, digest, reason: reason.trim() || undefined, decider: DECIDER };
  return outcomeOf(await service.reject(request), "rejected");
}

/** The person has seen the change and wants it taken back. If its reverse has warnings, they see that first. */
export async function undo(service: Service, shown: Shown): Promise<Outcome> {
  const { ids } = await findShown(service, shown);
  const { operation, problems } = await service.undo(ids.at(-1) ?? "", AUTHOR);
  if (!operation) throw new Refusal(problems.map(({ message }) => message).join(" "));
  if (operation.status !== "pending") return outcomeOf([operation], "applied");
  const reverse = await reviewOf(service, [operation.id]);
  if (reverse.warnings.length > 0 || whyNotInEditor(reverse))
    return { isAsWanted: false, message: "The undo needs a look before it is approved.", waiting: operation.id };
  return outcomeOf(await service.approve({ ids: reverse.ids, digest: reverse.digest, decider: DECIDER }), "applied");
}
