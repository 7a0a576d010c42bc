// The way from a planned change into the queue, for documents and undos alike. Everything here needs the lock.
import { randomBytes } from "node:crypto";
import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { exceeds, higher, type Level, levelRefusal } from "../../common/levels.ts";
import { LIMITS } from "../../common/limits.ts";
import { log } from "../../common/log.ts";
import { quote, shorten } from "../../common/words.ts";
import { type Content, hashOf, type NamedContent } from "../../storage/content.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import type { Change, Pin } from "../../workspace/view/change-set.ts";
import { contentsFor } from "../decide/apply.ts";
import { approve, reviewOf } from "../decide/decide.ts";
import {
  type Author,
  type Operation,
  type OperationRecord,
  randomId,
  type StoredPlan,
  type Verdict,
} from "../operation.ts";
import { activeGrants } from "../policy/grants.ts";
import type { Policy } from "../policy/policy.ts";
import { findRejection } from "../policy/repeats.ts";
import { findWarnings, mergeWarnings, type Warning, warn } from "../policy/warnings.ts";
import { summariseEffect } from "../review/effect.ts";
import { describeChanges, summarise } from "../review/files.ts";
import { Review } from "../review/review.ts";
import { revalidateAll } from "../state/pending.ts";
import { noteStored } from "../state/prune.ts";
import { packsOf, type Store } from "../state/store.ts";

const MOST_PATHS = 20;
const MOST_REMARKS = 20;
const LONGEST_WORDS = 2000;

/** A rule of the user's says no. */
export class Denied extends Refusal {
  readonly rule: string;

  constructor({ why, rule }: Verdict) {
    super(`${why} Do not look for another way; tell the user if it is needed.`);
    this.rule = rule;
  }
}

export interface Draft extends Pick<StoredPlan, "effect" | "sequel"> {
  author: Author;
  description?: string;
  remarks: string[];
  level: Level;
  maxLevel: Level;
  changes: Change[];
  pins: Pin[];
  /** The trees on either side of the changes. */
  before: Tree;
  after: Tree;
  writers: ReadonlyMap<string, ReadonlySet<string>>;
  isGuarded(path: string): boolean;
  /** Beyond those that the changes themselves show. */
  warnings?: Warning[];
  /** Less any secret's content. */
  document: string;
  fingerprint: string;
  buildsOn: string[];
  undoes?: string;
  follows?: string;
  standalone: boolean;
  afterwards: StoredPlan["afterwards"];
}

/** An operation that has been judged, and is not stored yet. */
export interface Candidate extends OperationRecord {
  document: string;
  contents: NamedContent[];
}

/** Refuses what is above the level or against a rule. */
export function judgeDraft(store: Store, policy: Policy, draft: Draft): Candidate {
  const { changes, pins, author, buildsOn, undoes, fingerprint, standalone, afterwards, document } = draft;
  const { effect, sequel, follows } = draft;
  const warnings = mergeWarnings([...findWarnings(draft), ...redirections(store, draft), ...(draft.warnings ?? [])]);
  const guarded = warnings.find(({ kind }) => kind === "guarded")?.subjects[0];
  const level = higher(draft.level, guarded === undefined ? "medium" : "high");
  if (exceeds(level, draft.maxLevel)) {
    throw levelRefusal(
      guarded === undefined ? `This is level ${level}` : `${quote(guarded)} is guarded, so changing it is level high`,
      draft.maxLevel,
    );
  }
  if (guarded !== undefined) requireIgnoreFiles(store, draft.after);
  const touches = changes.flatMap(({ path }) =>
    [...(draft.writers.get(path) ?? [])].map((action) => ({ action, path })),
  );
  const subject = effect?.kind === "command" ? effect.script?.path : effect?.path;
  if (effect) touches.push({ action: effect.action, path: subject ?? "" });
  const verdict = policy.judge({ level, changes, touches, warnings, follows }, activeGrants(store));
  if (verdict.decision === "deny") throw new Denied(verdict);

  const files = describeChanges(changes);
  const paths = new Set([...files.slice(0, MOST_PATHS).map((file) => file.path), ...(subject ? [subject] : [])]);
  const first = files.length > 0 ? `${summarise(files)}, then ` : "";
  const operation: Operation = {
    id: randomId("op"),
    status: "pending",
    level,
    sequence: 0,
    submittedAt: new Date().toISOString(),
    author,
    description: draft.description && shorten(draft.description, LONGEST_WORDS),
    remarks: [...new Set(draft.remarks)].slice(0, MOST_REMARKS).map((remark) => shorten(remark, LONGEST_WORDS)),
    summary: effect ? first + shorten(summariseEffect(effect), 200) : summarise(files),
    paths: [...paths],
    actions: [...new Set(touches.map((touch) => touch.action))],
    warnings,
    verdict,
    buildsOn,
    undoes,
    effect: effect?.kind,
    follows,
  };
  const source = Buffer.from(document);
  const plan = {
    changes,
    pins,
    effect,
    sequel,
    document: hashOf([source]),
    fingerprint,
    salt: randomBytes(16).toString("hex"),
    standalone,
    afterwards,
  };
  const contents = [
    { path: "the document", hash: plan.document, size: source.length, content: [source] },
    ...contentsFor(changes, draft.after),
  ];
  return { operation, plan, document, contents };
}

/** A link on the way from a protected name to its file is as guarded as that name. */
function redirections({ workspace }: Store, { changes, before, after }: Draft): Warning[] {
  const links = changes.filter((change) => change.before?.kind === "link" || change.after?.kind === "link");
  if (links.length === 0 || !workspace.redirects(before, after)) return [];
  return warn(
    "guarded",
    links.map(({ path }) => path),
  );
}

/** With an ignore file that cannot be read, every call is refused, and so would be the undo. */
function requireIgnoreFiles(store: Store, after: Tree): void {
  try {
    store.workspace.ignoreFilesIn(after);
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`After this change, ${error.message}`) : error;
  }
}

/** The review of a dry run, whose contents are in memory only. */
export function previewOf(store: Store, candidate: Candidate): Review {
  const held = new Map<string, Content>(candidate.contents.map(({ hash, content }) => [hash, content]));
  const stored = store.contentsOf(candidate.operation.buildsOn);
  return new Review([candidate], store.workspace, (hash) => held.get(hash) ?? stored(hash));
}

/** Stores the operation, and applies it if the policy allows. Returns it as it then stands. */
export async function enqueue(
  store: Store,
  { operation: judged, plan, document, contents }: Candidate,
): Promise<OperationRecord> {
  const rejection = judged.author.kind === "agent" && !judged.follows && findRejection(store, plan);
  if (rejection) throw new Refusal(rejection);
  if (store.queue.all().length >= LIMITS.pendingOperations && revalidateAll(store).length >= LIMITS.pendingOperations) {
    throw new Refusal(
      `${LIMITS.pendingOperations} operations are pending, which is the limit. Ask the user to review them first.`,
    );
  }
  const { id, author, level, description, undoes, follows, buildsOn, verdict } = judged;
  noteStored(store, store.contents.save(packsOf(id)[0], contents));
  const paths = plan.changes.map((change) => change.path);
  const entry = {
    event: "submission",
    operation: id,
    author,
    level,
    description,
    undoes,
    follows,
    effect: plan.effect && judged.summary,
    buildsOn,
    rule: verdict.rule,
    paths,
    document,
  };
  const record = { operation: { ...judged, sequence: store.audit.append(entry) }, plan };
  store.queue.add(record);
  if (verdict.decision !== "allow") return record;

  try {
    const { digest } = reviewOf(store, [record]);
    await approve(store, { ids: [id], digest, decider: { by: "policy", via: "configuration" } });
  } catch (error) {
    // It is queued by now, and perhaps applied, so the answer must be its status and not a refusal.
    if (!isExpected(error)) throw error;
    log().warn(explain(error));
    if (!store.journal.isEmpty()) store.settleCommit(true);
  }
  return { operation: store.history.get(id) ?? record.operation, plan };
}
