// When an agent resends a change that was just rejected, it is refused without asking the person again.
import { hashOf } from "../../storage/content.ts";
import type { OperationRecord, StoredPlan } from "../operation.ts";
import type { Table } from "../state/log.ts";
import type { Store } from "../state/store.ts";

const REMEMBERED_MINUTES = 10;
const MOST_REFUSALS = 50;

interface Rejection {
  id: string;
  reason?: string;
  at: number;
  signature: string;
}

const tableOf = ({ log }: Store): Table<Rejection> => log.table({ name: "rejection" });
const isRecent = ({ at }: Rejection): boolean => Date.now() - at < REMEMBERED_MINUTES * 60_000;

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
  const table = tableOf(store);
  for (const { id } of table.all().filter((each) => !isRecent(each))) table.delete(id);
  for (const rejection of added) table.put(rejection.id, rejection, { flush: false });
}

/** What to tell the agent, if a person has just rejected this very change. */
export function findRejection(store: Store, plan: StoredPlan): string | undefined {
  const rejections = tableOf(store).all().filter(isRecent);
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
