// The answers to the extension's calls. Each is a call of the shared interface, kept from showing the editor a secret.
import { forPerson } from "../../approval/api/outcome.ts";
import type { Draft } from "../../approval/draft/draft.ts";
import type { Operation } from "../../approval/operation.ts";
import { whyNotInEditor } from "../../approval/review/in-editor.ts";
import type { Review } from "../../approval/review/review.ts";
import { Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { visible, visibleLine } from "../../common/visible.ts";
import { compareText } from "../../common/words.ts";
import type {
  ChangeView,
  CheckView,
  Decision,
  Diffs,
  DraftView,
  Input,
  Outcome,
  Overview,
  Shown,
} from "../protocol.ts";
import type { OpenFolder, OpenFolders } from "./open-folders.ts";
import { changeView, describeEnding, diffsOf, draftView, endedView } from "./views.ts";

const MOST_RECENT = 20;

async function showable({ api }: OpenFolder, shown: Shown): Promise<Review> {
  const review = await api.cache.find(shown);
  const reason = whyNotInEditor(review);
  if (reason) throw new Refusal(`${reason}, so it is shown on the review page.`);
  return review;
}

function outcomeOf(operations: readonly Operation[], wanted: Operation["status"]): Outcome {
  return { isAsWanted: operations.at(-1)?.status === wanted, message: describeEnding(operations) };
}

export async function overview({ all }: OpenFolders): Promise<Overview> {
  const found: Overview = { pending: [], recent: [], problems: [] };
  for (const folder of all) {
    const { service, api } = folder;
    try {
      for (const ids of (await api.call("overview", {})).groups) {
        const view = await change(folder, ids);
        if (!view.ending) found.pending.push(view);
      }
      const { entries } = await service.history(MOST_RECENT);
      found.recent.push(...entries.map((operation) => endedView(service.base, operation)));
    } catch (error) {
      found.problems.push(visibleLine(`${service.base}: ${forPerson(report(error))}`));
    }
  }
  found.recent.sort((one, other) => compareText(other.endedAt, one.endedAt));
  return { ...found, recent: found.recent.slice(0, MOST_RECENT) };
}

export async function change({ service, api }: OpenFolder, ids: string[]): Promise<ChangeView> {
  const { review, draft } = await api.call("review", { ids });
  if (!review) throw new Refusal("History no longer holds this change.");
  return changeView(service.base, await api.cache.find(review), draft as Draft);
}

export async function diffs(folder: OpenFolder, shown: Shown): Promise<Diffs> {
  const { service, api } = folder;
  const [review, draft] = [await showable(folder, shown), await api.call("draft", shown)];
  const encodings = new Map(draft.encodings.map(({ path, encoding }) => [path, encoding]));
  return diffsOf(service.base, review.readAs(encodings), draft, (index) => api.call("editable", { ...shown, index }));
}

export async function checks({ api }: OpenFolder, shown: Shown): Promise<CheckView[]> {
  const states = await api.call("checks", shown);
  return states.map(({ name, text, passed, current, id, running }) => ({
    name,
    text: visibleLine(`Check: ${text}${id && running ? " It is running again." : ""}`),
    isRunning: running !== undefined,
    isGood: passed === true && current,
  }));
}

export async function runCheck({ api }: OpenFolder, input: Input<"runCheck">): Promise<undefined> {
  await api.call("runCheck", input);
}

export async function stopCheck({ api }: OpenFolder, { name, ...shown }: Input<"stopCheck">): Promise<undefined> {
  const run = (await api.call("checks", shown)).find((each) => each.name === name)?.running;
  if (run) await api.call("stopCheck", { ...shown, run });
}

export async function checkOutput({ api }: OpenFolder, { name, ...shown }: Input<"checkOutput">): Promise<string> {
  const state = (await api.call("checks", shown)).find((each) => each.name === name);
  const run = state?.running ?? state?.id;
  if (!state || !run) throw new Refusal(`${name} has not been run.`);
  const { stdout, stderr, running } = await api.call("checkOutput", { ...shown, run });
  const heading = visibleLine(running ? `${name} is running. So far:` : state.text);
  return visible([heading, stdout, stderr].filter(Boolean).join("\n").replaceAll("\r\n", "\n"));
}

/** Of a change that the editor cannot show, only the reason for rejecting it is taken. */
export async function mark(folder: OpenFolder, input: Input<"mark">): Promise<DraftView> {
  if (input.edits.some(({ kind }) => kind !== "reason")) await showable(folder, input);
  return draftView(await folder.api.call("mark", input));
}

export async function approve(folder: OpenFolder, decision: Decision): Promise<Outcome> {
  await showable(folder, decision);
  const { ids, digest, draft } = decision;
  return outcomeOf(await folder.api.call("approve", { ids, digest, draft }), "applied");
}

export async function reject({ api }: OpenFolder, decision: Decision): Promise<Outcome> {
  return outcomeOf(await api.call("reject", decision), "rejected");
}

/** The person has seen the change and wants it taken back. If its reverse has warnings, they see that first. */
export async function undo(folder: OpenFolder, shown: Shown): Promise<Outcome> {
  const { ids } = await folder.api.cache.find(shown);
  const { operation, problems } = await folder.api.call("undo", { id: ids.at(-1) ?? "" });
  if (!operation) throw new Refusal(problems.map(({ message }) => message).join(" "));
  if (operation.status !== "pending") return outcomeOf([operation], "applied");
  const reverse = await change(folder, [operation.id]);
  if (reverse.warnings.length > 0 || reverse.needsPage)
    return { isAsWanted: false, message: "The undo needs a look before it is approved.", waiting: operation.id };
  return approve(folder, { ids: reverse.ids, digest: reverse.digest, draft: "" });
}
