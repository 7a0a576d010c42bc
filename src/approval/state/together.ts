// An operation that reaches other folders is stored, journalled and undone in one of them. It holds the locks of them
// all while it commits, and leaves a notice in the others' journals, so that whoever opens any of them settles it.

import type { AuditLog } from "../../audit/log.ts";
import { explain, isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import { compareText, quote } from "../../common/words.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import type { Journal, Phase } from "../../workspace/commit/journal.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { FolderMissing, isPresent, type Neighbours } from "../../workspace/neighbours/neighbours.ts";
import { isForeign, rebase } from "../../workspace/paths/foreign.ts";
import type { CommitNote } from "./commit-note.ts";
import type { History } from "./history.ts";

/** What this file needs of a `Store`. */
export interface Party {
  readonly base: string;
  readonly folder: string;
  readonly disk: Disk;
  readonly journal: Journal<CommitNote>;
  readonly audit: AuditLog;
  readonly history: History;
  readonly neighbours: Pick<Neighbours<Party>, "learn" | "open">;
  partners: Party[];
  hold<T>(work: () => Promise<T>): Promise<T>;
  open(): Promise<void>;
}

/** Runs `work` under the locks of `home` and of the folders `reached`, after settling their interrupted commits. */
export async function lockTogether<T>(home: Party, reached: readonly string[], work: () => T | Promise<T>): Promise<T> {
  const missing = reached.find((root) => !isPresent(root));
  if (missing !== undefined) throw new FolderMissing(missing);
  const roots = new Set([home.base, ...reached]);
  for (;;) {
    home.neighbours.learn([...roots]);
    // Every process takes locks in the order of their state folders, and takes no more while it holds any.
    const stores = [...roots]
      .map((root) => (root === home.base ? home : home.neighbours.open(root)))
      .sort((one, other) => compareText(one.folder, other.folder));
    const done = await holdAll(stores, async () => {
      for (const root of stores.flatMap(foldersToSettle)) roots.add(root);
      return roots.size > stores.length ? undefined : { value: await openAndRun(home, stores, work) };
    });
    if (done) return done.value;
  }
}

function holdAll<T>([first, ...rest]: readonly Party[], work: () => Promise<T>): Promise<T> {
  return first ? first.hold(() => holdAll(rest, work)) : work();
}

async function openAndRun<T>(home: Party, stores: readonly Party[], work: () => T | Promise<T>): Promise<T> {
  const noticed = stores.filter((store) => journalOf(store)?.note.notice);
  for (const store of stores) if (!noticed.includes(store)) await store.open();
  for (const store of noticed) {
    settleNotice(store, stores);
    await store.open();
  }
  home.partners = stores.filter((store) => store !== home);
  try {
    return await home.disk.visit(work);
  } finally {
    for (const partner of home.partners.splice(0)) settleOrLeave(partner, home);
  }
}

/** A damaged journal is left to `Store.open`, which reports it. */
function journalOf({ journal }: Party): { note: CommitNote; phase: Phase } | undefined {
  if (journal.isEmpty()) return undefined;
  return unlessFailing(
    (error) => !isExpected(error),
    () => journal.read(),
  );
}

/** The other folders whose locks it takes to settle what is in this one's journal. */
function foldersToSettle(store: Party): string[] {
  const { note, phase } = journalOf(store) ?? {};
  if (note?.notice) return [note.notice.storedIn].filter(isPresent);
  const missing = note?.folders?.find((root) => !isPresent(root));
  if (missing !== undefined && phase !== "preparing")
    throw new Unsettled(
      new Refusal(`${new FolderMissing(missing).message} If it is gone for good, an empty folder there will do.`),
    );
  return note?.folders?.filter(isPresent) ?? [];
}

/** Records the outcome in this folder's own audit log. The folder that stores the operation must have been settled. */
function settleNotice(store: Party, locked: readonly Party[]): void {
  const { notice, paths } = journalOf(store)?.note ?? {};
  if (!notice) return;
  const holder = locked.find(({ base }) => base === notice.storedIn);
  if (!holder) {
    const remark = `It was interrupted, and is settled when ${quote(notice.storedIn)} is back. Until then, some of these paths may be missing.`;
    log().warn(`${notice.operation}: ${remark}`);
    store.audit.append({ event: "recovery", ...notice, paths, remarks: [remark] });
  } else if (["applied", "undone"].includes(holder.history.get(notice.operation)?.status ?? ""))
    store.audit.append({ event: "commit", ...notice, paths });
  store.journal.clear();
}

/** A notice that cannot be settled now must not turn the outcome into an error. The next call settles it. */
function settleOrLeave(partner: Party, home: Party): void {
  try {
    if (home.journal.isEmpty()) settleNotice(partner, [home]);
  } catch (error) {
    if (!isExpected(error)) throw error;
    log().warn(`The audit log of ${quote(partner.base)} is behind. ${explain(error)}`);
  }
}

/** The stores of `folders`, whose locks a commit into them must hold. */
export function partnersFor({ partners }: Party, folders: readonly string[]): Party[] {
  const found = partners.filter(({ base }) => folders.includes(base));
  if (found.length < folders.length) throw new Refusal("Files changed while this was being planned. Send it again.");
  return found;
}

/** Tells `partner`, its readers and whoever opens it after a crash, that a commit of `home` is about to rename `swapped`. */
export function postNotice(partner: Party, home: Party, note: CommitNote, swapped: readonly string[]): void {
  const inPartner = (paths: readonly string[]): string[] =>
    paths.map((path) => rebase(path, home.base, partner.base)).filter((path) => !isForeign(path));
  const notice = { storedIn: home.base, operation: note.operations.at(-1)?.id ?? "" };
  settleNotice(partner, [home]);
  const steps = { detach: [], attach: [], chmod: [] };
  partner.journal.begin({ steps, note: { operations: [], paths: inPartner(note.paths), notice } });
  partner.journal.enter("detaching");
  partner.journal.swaps.announce(swapped.includes("") ? [""] : inPartner(swapped));
}
