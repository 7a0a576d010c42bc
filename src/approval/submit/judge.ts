// The judge stage, for documents and undos alike: find a proposal's warnings and ask the policy. It needs the lock.

import { randomBytes } from "node:crypto";
import { isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { exceeds, higher, type Level, levelRefusal } from "../../common/levels.ts";
import { quote, shorten } from "../../common/words.ts";
import { hashOf } from "../../storage/content.ts";
import { findLosses } from "../../workspace/disk/losses.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { byPath, type Change, type Pin, writtenFiles } from "../../workspace/view/change-set.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import {
  type Author,
  MOST_PATHS,
  type Operation,
  type OperationRecord,
  type PlannedChange,
  type Retention,
  randomId,
  type StoredPlan,
  type Verdict,
} from "../operation.ts";
import { activeGrants } from "../policy/grants.ts";
import type { Policy } from "../policy/policy.ts";
import { findWarnings, GOING_BACK, isWrittenWhole, mergeWarnings, type Warning, warn } from "../policy/warnings.ts";
import { summariseEffect } from "../review/effect.ts";
import { describeChanges, summarise } from "../review/files.ts";
import type { Store } from "../state/store.ts";

const MOST_REMARKS = 20;
const LONGEST_WORDS = 2000;
/** A document up to this long is kept in its plan, which saves it a file and two flushes. */
const LONGEST_SOURCE = 32_000;

/** A rule of the user's says no. */
export class Denied extends Refusal {
  readonly rule: string;

  constructor({ why, rule }: Verdict) {
    super(`${why} Do not look for another way; tell the user if it is needed.`);
    this.rule = rule;
  }
}

/** A change that a document or an undo asks for. */
export interface Proposal extends Pick<StoredPlan, "effect" | "sequel"> {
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
  commandOutput?: ReadonlySet<string>;
  standalone: boolean;
  afterwards: StoredPlan["afterwards"] & { retention: Retention };
}

/** A rule stops a read only if it names the action. */
export function judgeReads(policy: Policy, { calls }: Plan): void {
  const reads = calls.filter((call) => call.level === "low");
  const denied = policy.judgeReads(reads.flatMap(({ action, paths }) => paths.map((path) => ({ action, path }))));
  if (denied) throw new Denied(denied);
}

/** Refuses what is above the level or against a rule. Returns the operation with its verdict, not yet stored. */
export function judge(store: Store, policy: Policy, proposal: Proposal): OperationRecord {
  const { changes, pins, author, buildsOn, undoes, fingerprint, standalone, afterwards, document } = proposal;
  const { effect, sequel, follows } = proposal;
  const folders = store.neighbours.reachedBy([...changes, ...pins]);
  const warnings = mergeWarnings([
    ...warn("otherFolder", folders),
    ...findWarnings(proposal),
    ...redirections(store, proposal),
    ...revelations(store, proposal),
    ...losses(store, proposal),
    ...(proposal.warnings ?? []),
  ]);
  const guarded = warnings.find(({ kind }) => kind === "guarded")?.subjects[0];
  const level = higher(proposal.level, guarded === undefined ? "medium" : "high");
  if (exceeds(level, proposal.maxLevel)) {
    throw levelRefusal(
      guarded === undefined ? `This is level ${level}` : `${quote(guarded)} is guarded, so changing it is level high`,
      proposal.maxLevel,
    );
  }
  if (guarded !== undefined) requireIgnoreFiles(store, proposal);
  const touches = changes.flatMap(({ path }) =>
    [...(proposal.writers.get(path) ?? [])].map((action) => ({ action, path })),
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
    description: proposal.description && shorten(proposal.description, LONGEST_WORDS),
    remarks: [...new Set(proposal.remarks)].slice(0, MOST_REMARKS).map((remark) => shorten(remark, LONGEST_WORDS)),
    summary: effect ? first + shorten(summariseEffect(effect), 200) : summarise(files),
    paths: [...paths],
    ...(folders.length > 0 && { folders }),
    actions: [...new Set(touches.map((touch) => touch.action))],
    warnings,
    verdict,
    buildsOn,
    undoes,
    effect: effect?.kind,
    follows,
  };
  const plan = {
    changes: markWholeWrites(proposal),
    pins,
    effect,
    sequel,
    document: hashOf([document]),
    source: document.length <= LONGEST_SOURCE ? document : undefined,
    fingerprint,
    salt: randomBytes(16).toString("hex"),
    standalone,
    afterwards,
  };
  return { operation, plan };
}

/** What a command, a restore or an archive writes is the whole file too. An undo keeps the marks of what it reverses. */
function markWholeWrites({ changes, writers, follows }: Proposal): PlannedChange[] {
  const replaces = (change: Change): boolean =>
    change.before?.kind === "file" &&
    change.after?.kind === "file" &&
    (follows !== undefined ||
      isWrittenWhole(change, writers) ||
      ["restoreFiles", "unzipFile"].some((action) => writers.get(change.path)?.has(action)));
  return changes.some(replaces) ? changes.map((each) => (replaces(each) ? { ...each, isWhole: true } : each)) : changes;
}

/** An edit writes a new file in place of the old, and this user may be unable to give it all that the old one has. */
function losses({ disk }: Store, { changes, before }: Proposal): Warning[] {
  const index = byPath(changes);
  const edited = writtenFiles(changes).flatMap(({ path }) => {
    const source = index.get(path)?.from ?? path;
    return (index.get(source)?.before?.kind === "file" && before.pathOnDisk(source)) || [];
  });
  const { owner, access } = findLosses(disk, edited);
  return [...warn("losesAccess", access), ...warn("losesOwner", owner)];
}

/** Changing a link can point a secret or guarded name at another file, so such a change counts as guarded. */
function redirections({ workspace }: Store, { changes, before, after }: Proposal): Warning[] {
  const links = changes.filter((change) => change.before?.kind === "link" || change.after?.kind === "link");
  const redirected = workspace
    .reachedBy(links)
    .some((each) => each.workspace.redirects(each.within(before), each.within(after)));
  if (!redirected) return [];
  return warn(
    "guarded",
    links.map(({ path }) => path),
  );
}

/** Only going back can put a secret under a public name. It stays hidden while it is pending, but no longer. */
function revelations({ workspace }: Store, { changes, writers, after }: Proposal): Warning[] {
  const goesBack = (path: string): boolean => GOING_BACK.some((action) => writers.get(path)?.has(action));
  const secrets = changes.flatMap(({ path, secret, after }) =>
    secret && after?.kind === "file" && goesBack(path) && !isInGit(path) ? path : [],
  );
  if (secrets.length === 0) return [];
  const afterwards = unlessFailing(isExpected, () => workspace.protectionIn(after));
  const staysSecret = (path: string): boolean | undefined =>
    (isForeign(path) ? workspace.protection() : afterwards)?.isSecret(path);
  return warn(
    "revealed",
    secrets.filter((path) => !staysSecret(path)),
  );
}

/** A change must not leave an ignore file unreadable: every later call would be refused, its own undo included. */
function requireIgnoreFiles(store: Store, { changes, after }: Proposal): void {
  try {
    for (const { workspace, within } of store.workspace.reachedBy(changes)) workspace.requireIgnoreFiles(within(after));
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`After this change, ${error.message}`) : error;
  }
}
