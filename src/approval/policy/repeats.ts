// When an agent resends a change that was just rejected, it is refused without asking the person again.
import path from "node:path";
import { hashOf } from "../../storage/content.ts";
import { writeJson } from "../../storage/durable.ts";
import type { OperationRecord, StoredPlan } from "../operation.ts";
import type { Store } from "../state/store.ts";

const REMEMBERED_MINUTES = 10;
const MOST_REFUSALS = 50;

interface Rejection {
  id: string;
  reason?: string;
  at: number;
  signature: string;
}

const fileOf = (store: Store): string => path.join(store.folder, "rejections.json");

function recent(store: Store): Rejection[] {
  return (store.damage.read<Rejection[]>(fileOf(store), Array.isArray) ?? []).filter(
    ({ at }) => Date.now() - at < REMEMBERED_MINUTES * 60_000,
  );
}

/** Changes are compared by their result, but a secret's by its request, since equal results would confirm a guess. */
function signatureOf({ changes, fingerprint, effect }: StoredPlan): string {
  if (effect) return hashOf([fingerprint, JSON.stringify(effect)]);
  if (changes.length === 0 || changes.some((change) => change.secret)) return fingerprint;
  return hashOf(changes.map(({ path, before, after }) => JSON.stringify([path, before, after])));
}

export function rememberRejections(
  store: Store,
  records: readonly OperationRecord[],
  reason: string | undefined,
): void {
  const added = records
    .filter(({ operation }) => operation.author.kind === "agent")
    .map(({ operation, plan }) => ({
      id: operation.id,
      reason,
      at: Date.now(),
      signature: signatureOf(plan),
    }));
  if (added.length > 0) writeJson(fileOf(store), [...recent(store), ...added]);
}

/** What to tell the agent, if a person has just rejected this very change. */
export function findRejection(store: Store, plan: StoredPlan): string | undefined {
  const rejections = recent(store);
  const signature = rejections.length > 0 ? signatureOf(plan) : "";
  const found = rejections.findLast((each) => each.signature === signature);
  const reason = found?.reason ? `, saying: ${found.reason}` : ".";
  return (
    found &&
    `The user has just rejected this same change (${found.id})${reason}\nThey will not be asked again for ${REMEMBERED_MINUTES} minutes. Do it differently, or ask them what they want.`
  );
}

/** Counts the refusals that one server has given lately. */
export class Refusals {
  private readonly counts = new Map<string, number>();

  /** A remark for the agent if it has had this very refusal before. */
  note(fingerprint: string, problems: readonly string[]): string | undefined {
    const key = hashOf([fingerprint, ...problems]);
    const times = (this.counts.get(key) ?? 0) + 1;
    this.counts.delete(key);
    this.counts.set(key, times);
    const [oldest = ""] = this.counts.keys();
    if (this.counts.size > MOST_REFUSALS) this.counts.delete(oldest);
    return times > 1
      ? `You have sent this same request ${times} times, and it was refused for the same reason each time. Change it, or ask the user.`
      : undefined;
  }
}
