// Approving, rejecting and cancelling operations. Everything here needs the lock.
import os from "node:os";
import type { Effect } from "../../common/effect.ts";
import { Refusal, unlessFailing } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { Protection } from "../../workspace/paths/protection.ts";
import { hasRefusals } from "../draft/marks.ts";
import {
  type Comment,
  type Decider,
  type Decision,
  type Feedback,
  foldersOf,
  isOperationId,
  type Operation,
  type OperationRecord,
  type StoredPlan,
  upToEffect,
} from "../operation.ts";
import { addGrant } from "../policy/grants.ts";
import { rememberRejections } from "../policy/repeats.ts";
import type { Amendment } from "../review/amend.ts";
import { feedbackOf, forAudit, withoutSecrets } from "../review/feedback.ts";
import { Review } from "../review/review.ts";
import { LOG_FILE } from "../state/log.ts";
import { exposureIn, revalidate } from "../state/pending.ts";
import type { Store } from "../state/store.ts";
import { applyApproved } from "./apply.ts";

/** What would be applied is no longer what the person saw. */
export class Outdated extends Refusal {}

/** What a person can add to either decision. With amendments, the digest is that of `review.amend(amendments)`. */
interface Markup {
  amendments?: readonly Amendment[];
  comments?: readonly Comment[];
  /** The paths of the rows to leave out. */
  unticked?: readonly string[];
  reason?: string;
}

export interface ApproveRequest extends Markup {
  ids: readonly string[];
  /** Of the review that was shown. */
  digest: string;
  decider: Decider;
  /** It was made with the person's draft in view. No other approval is taken while that leaves anything out. */
  followsDraft?: boolean;
  /** Also allow changes like this for a while. */
  grant?: boolean;
  /** Hears how far the commit has come, and cancels it unless it has begun to replace files. They then stay pending. */
  task?: Task;
}

export interface RejectRequest extends Markup {
  ids: readonly string[];
  decider: Decider;
  /** Unticks, amendments and comments count only with this. */
  digest?: string;
}

/** An approved operation whose effect this process, and no other, is now to carry out. */
export interface Claim {
  record: OperationRecord;
  effect: Effect;
  /** The rest of its document. */
  continuation: NonNullable<StoredPlan["sequel"]>;
  decision: Decision;
  /** The protected paths as they stood when the person decided. */
  protection: Protection;
}

/** The operation as it stands now, having gone stale or expired if it is due to. */
export async function currentOperation(store: Store, id: string): Promise<Operation> {
  const operation = isOperationId(id) && ((await pendingOperation(store, id)) ?? store.history.get(id));
  if (!operation && isOperationId(id) && wasSubmitted(store, id))
    throw new Refusal(`${id} is lost: the state file ${LOG_FILE} is damaged or cut short. Tell the user.`);
  if (!operation)
    throw new Refusal(`There is no operation ${quote(id)}. Use an id from an earlier result, or list them.`);
  return withoutSecretFeedback(store, operation);
}

function wasSubmitted({ audit }: Store, id: string): boolean {
  for (const { event, operation } of audit.since(0)) if (event === "submission" && operation === id) return true;
  return false;
}

/** The operation as it is stored, with no check against the disk. It needs no lock. */
export function storedOperation(store: Store, id: string): Operation | undefined {
  const operation = isOperationId(id) && (store.history.get(id) ?? storedChain(store, [id]).at(-1)?.operation);
  return operation ? withoutSecretFeedback(store, operation) : undefined;
}

/** As `storedOperation`, for pending operations and all that they build on. */
export function storedChain({ queue, runs }: Store, ids: readonly string[]): OperationRecord[] {
  return queue.chain(ids).map(({ operation, plan }) => {
    const isRunning = plan.effect && runs.state(operation.id) === "running";
    return { operation: isRunning ? { ...operation, running: true } : operation, plan };
  });
}

function withoutSecretFeedback(store: Store, operation: Operation): Operation {
  return operation.amended || operation.comments ? withoutSecrets(operation, store.workspace.secretNames()) : operation;
}

async function pendingOperation(store: Store, id: string): Promise<Operation | undefined> {
  const records = await revalidate(store, [id], { sparesStalled: true });
  return records.find(({ operation }) => operation.id === id)?.operation;
}

const hasEffect = ({ plan }: OperationRecord): boolean => plan.effect !== undefined;

export function reviewOf(store: Store, chain: readonly OperationRecord[]): Review {
  const records = upToEffect(chain, hasEffect);
  store.neighbours.learn(foldersOf(records));
  const contents = store.contentsOf(records.map(({ operation }) => operation.id));
  return new Review(records, store.workspace, contents, store.runs);
}

/** Undefined once it is pruned. If what it would have written may come from a secret, all of its files count as secrets. */
export function reviewOfEnded(store: Store, operation: Operation): Review | undefined {
  const plan = store.history.plan(operation);
  const review = plan && reviewOf(store, [{ operation, plan }]);
  if (review && mayHoldSecret(store, operation)) for (const file of review.files) file.secret = true;
  return review;
}

/** The review of what is stored, with no lock. Undefined where only a check under the lock can say what to show. */
export function storedReview(store: Store, ids: readonly string[]): Review | undefined {
  const last = storedOperation(store, ids.at(-1) ?? "");
  if (last?.status !== "pending") return last && reviewOfEnded(store, last);
  const chain = storedChain(store, ids);
  const isWhole = ids.every((id) => chain.some(({ operation }) => operation.id === id));
  return isWhole && !chain.some((record) => exposureIn(store, record)) ? reviewOf(store, chain) : undefined;
}

/** Whether it, or any operation that it built on, took from a file that has become a secret since. */
function mayHoldSecret(store: Store, ended: Operation): boolean {
  const ids = new Set([ended.id]);
  for (const id of ids) {
    const queued = store.queue.get(id);
    const operation = queued?.operation ?? store.history.get(id);
    const plan = queued?.plan ?? (operation && store.history.plan(operation));
    if (!operation || !plan || exposureIn(store, { operation, plan })) return true;
    if (operation.status !== "applied") for (const earlier of operation.buildsOn) ids.add(earlier);
  }
  return false;
}

/** These operations with all that they build on, if every one of them is still pending. */
export async function pendingChain(store: Store, ids: readonly string[]): Promise<OperationRecord[] | undefined> {
  const records = await revalidate(store, ids);
  const sound = new Set(records.map(({ operation }) => operation.id));
  return ids.length > 0 && ids.every((id) => sound.has(id)) ? records : undefined;
}

let knownUser: string | undefined;

function userName(): string {
  knownUser ??=
    unlessFailing(
      () => true,
      () => os.userInfo(),
    )?.username ?? `uid ${process.getuid?.()}`;
  return knownUser;
}

function decisionOn({ verdict }: Operation, decider: Decider): Decision {
  return { ...decider, user: userName(), rule: verdict.rule };
}

/** Refuses unless `review` is the one that was shown under `digest`. */
export function requireShown<T extends { digest: string }>(review: T | undefined, digest: string): asserts review is T {
  if (review?.digest !== digest)
    throw new Outdated("This has changed since it was shown, so nothing was decided. Look at it again.");
}

/** Returns the records that were put to the commit or claimed; none if any had already ended or started. */
export async function approve(
  store: Store,
  request: ApproveRequest,
): Promise<{ records: OperationRecord[]; claim?: Claim }> {
  const { ids, digest, decider, unticked = [], amendments = [], comments = [], grant } = request;
  const records = upToEffect((await pendingChain(store, ids)) ?? [], hasEffect);
  if (records.length === 0 || records.at(-1)?.operation.running) return { records: [] };
  const review = reviewOf(store, records).amend(amendments);
  requireShown(review, digest);
  if (review.level === "extremelyHigh" && decider.via !== "page" && decider.via !== "terminal") {
    throw new Refusal("A command is approved only on the review page or in a terminal.");
  }
  const scope = grant ? review.grantScope : undefined;
  if (grant && (!scope || decider.by !== "person"))
    throw new Refusal("Only changes of level medium with no warning can be allowed in advance.");
  if (review.effect && unticked.length > 0)
    throw new Refusal(`A ${review.effect.kind} is approved with all of its files. Tick them all, or reject it.`);
  if (!request.followsDraft && hasRefusals(store.log, review.ids))
    throw new Refusal(
      "Parts of this are unticked or amended on the review page, the card or the editor. Decide it there.",
    );
  const fault = review.isAmended && review.whyNotAmended(unticked);
  if (fault) throw new Refusal(fault);
  const isTask =
    review.changes.length > 0 && records.length > 1 && records.some(({ operation }) => operation.includes?.length);
  const selection = unticked.length > 0 || review.isAmended || isTask ? review.without(unticked) : undefined;
  if (selection?.changes.length === 0)
    throw new Refusal("That would leave nothing to apply. Tick a file, or reject it.");

  const feedback = feedbackOf(review, comments, selection?.leftOut, request.reason);
  const leftOut = selection?.leftOut.length ? selection.leftOut.map((file) => file.path) : undefined;
  const details = { decision: "approve", digest, leftOut, ...forAudit(feedback) };
  const decisions = records.map(({ operation }) => {
    const decision = decisionOn(operation, decider);
    // It needs no flush of its own, since the commit's entry follows at once and flushes both.
    store.audit.append({ event: "decision", operation: operation.id, ...details, ...decision }, { flush: false });
    return decision;
  });
  const decision = decisions.at(-1) as Decision;
  if (review.effect) return { records, claim: await claimLast(store, records, decision, feedback) };
  await applyApproved(store, { records, review, selection, decision, feedback, task: request.task });
  const last = review.ids.at(-1) ?? "";
  if (scope && store.history.get(last)?.status === "applied") addGrant(store, scope, last);
  return { records };
}

/** Applies what the last operation builds on, and claims its effect. Its own changes are applied only if that ends. */
async function claimLast(
  store: Store,
  chain: readonly OperationRecord[],
  decision: Decision,
  feedback: Feedback,
): Promise<Claim | undefined> {
  const protection = store.workspace.protection();
  const records = chain.slice(0, -1);
  if (records.length > 0) await applyApproved(store, { records, review: reviewOf(store, records), decision });
  const record = (await pendingChain(store, [chain.at(-1)?.operation.id ?? ""]))?.at(-1);
  const { effect, sequel: continuation } = record?.plan ?? {};
  if (!record || !effect || !continuation) return undefined;
  const { id } = record.operation;
  store.audit.append({ event: "start", operation: id, summary: record.operation.summary });
  store.runs.claim(id);
  return {
    record: { ...record, operation: { ...record.operation, ...feedback } },
    effect,
    continuation,
    decision,
    protection,
  };
}

/** What builds on a rejected operation goes stale. One that is running is cancelled, and its runner ends it. */
export async function reject(store: Store, request: RejectRequest): Promise<void> {
  const { ids, decider, reason, digest, unticked = [], amendments = [], comments = [] } = request;
  const chain = await revalidate(store, ids, { sparesStalled: true });
  const named = chain.filter(({ operation }) => ids.includes(operation.id));
  const own = decider.by === "agent" && named.find(({ operation }) => operation.author.kind === "person");
  if (own) throw new Refusal(`${own.operation.id} is the user's own, so only they can withdraw it.`);
  const wasShown = digest !== undefined && named.length > 0;
  const review = wasShown ? reviewOf(store, chain).amend(amendments) : undefined;
  if (review && digest !== undefined) requireShown(review, digest);
  const feedback = review ? feedbackOf(review, comments) : {};
  const leftOut = review && unticked.length > 0 ? review.without(unticked).leftOut.map(({ path }) => path) : undefined;
  for (const { operation } of named) if (operation.running) cancel(store, operation.id, decider);
  const records = named.filter(({ operation }) => !operation.running);
  for (const { operation } of records) {
    const decision = decisionOn(operation, decider);
    const details = { decision: "reject", digest, reason, leftOut, ...forAudit(feedback), ...decision };
    const event = { event: "decision", operation: operation.id, ...details };
    store.end({ ...operation, ...feedback, status: "rejected", decision, reason, leftOut }, event);
  }
  if (decider.by !== "agent") rememberRejections(store, records, reason);
  const affected = new Set(ids);
  for (const { operation } of store.queue.all())
    if (operation.buildsOn.some((id) => affected.has(id))) affected.add(operation.id);
  await revalidate(store, affected, { sparesStalled: true });
}

export function cancel(store: Store, id: string, decider?: Decider): void {
  if (!isOperationId(id) || store.runs.state(id) !== "running") return;
  store.runs.cancel(id);
  store.audit.append({ event: "cancel", operation: id, ...decider, user: userName() });
}
