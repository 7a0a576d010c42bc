// Ending an operation whose effect is over. Everything here needs the lock.

import { Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { Cancelled } from "../../common/task.ts";
import { elideMiddle, quote } from "../../common/words.ts";
import { compose } from "../../workspace/view/change-set.ts";
import { applyApproved } from "../decide/apply.ts";
import { type Claim, reviewOf } from "../decide/decide.ts";
import { contentsFor } from "../decide/keep.ts";
import { packOf, type RunResult, type StoredPlan } from "../operation.ts";
import { noteStored } from "../state/prune.ts";
import type { Store } from "../state/store.ts";
import { viewAfter } from "./perform.ts";

const LONGEST_LOGGED = 16_000;

function logRun(store: Store, { record, effect }: Claim, { summary, exitCode, timedOut }: RunResult): void {
  const { audit, runs } = store;
  const { id } = record.operation;
  runs.trim(id);
  noteStored(store, runs.size(id));
  const [stdout, stderr] = [runs.read(id, "stdout"), runs.read(id, "stderr")].map((text) =>
    elideMiddle(text, LONGEST_LOGGED),
  );
  const details =
    effect.kind === "command"
      ? {
          command: [effect.program, ...effect.args],
          followers: effect.followers?.map(({ program, args }) => [program, ...args]),
          script: effect.script?.hash,
          exitCode,
          timedOut,
          stdout,
          stderr,
        }
      : { url: effect.url, path: effect.path };
  audit.append({ event: effect.kind, operation: id, summary, ...details });
}

/** The effect could not be carried out, so none of the operation is applied. */
export function fail(store: Store, claim: Claim, error: unknown): void {
  const { record, decision, effect } = claim;
  const summary = `The ${effect.kind} did not finish. ${report(error)}`;
  const run: RunResult = { summary, ...(error instanceof Cancelled && { cancelled: true }) };
  logRun(store, claim, run);
  if (store.queue.has(record.operation.id)) store.drop({ ...record.operation, decision, run }, "failed", run.summary);
}

/** Commits the operation's own changes, with a download's file as one of them. */
export async function conclude(store: Store, claim: Claim, run: RunResult, bytes: Buffer | undefined): Promise<void> {
  const { record, decision, effect } = claim;
  if (!store.queue.has(record.operation.id)) return logRun(store, claim, run);
  let plan: StoredPlan;
  try {
    // A command ran on its own copy, so later changes to the files that it read do not make it stale.
    plan =
      effect.kind === "download" && bytes
        ? await withFile(store, claim, effect.path, bytes)
        : { ...record.plan, pins: [] };
  } catch (error) {
    return fail(store, claim, error);
  }
  logRun(store, claim, run);
  const records = [{ operation: { ...record.operation, run }, plan }];
  await applyApproved(store, { records, review: reviewOf(store, records), decision });
}

async function withFile(store: Store, { record }: Claim, path: string, bytes: Buffer): Promise<StoredPlan> {
  const { operation, plan } = record;
  const view = viewAfter(store, record);
  const place = view.locate(path, "write");
  if (place.path !== path || place.stat?.kind === "folder")
    throw new Refusal(`${quote(path)} has changed since it was planned.`);
  view.files.writeFile(path, bytes);
  const written = view.changes();
  noteStored(store, await store.contents.save(packOf(operation.id, "got"), contentsFor(written, view.files)));
  const changes = compose([plan.changes, written]);
  store.history.saveApplied(operation.id, changes);
  return { ...plan, changes };
}
