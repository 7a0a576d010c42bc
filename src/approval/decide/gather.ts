// Makes one task of all that an agent has pending: one diff, one decision and one undo.
import { Footprint } from "../../workspace/view/change-set.ts";
import type { Author, OperationRecord } from "../operation.ts";
import { revalidateAll } from "../state/pending.ts";
import type { Store } from "../state/store.ts";

/**
 * The agent's last operation comes to include its others, so that its id stands for all of them wherever it is decided.
 * Returns that id, or undefined if the agent has nothing pending. Needs the lock.
 */
export async function gather(store: Store, { kind, name }: Author): Promise<string | undefined> {
  const { queue } = store;
  const own = (await revalidateAll(store)).filter(
    ({ operation: { author } }) => author.kind === kind && author.name === name,
  );
  // A command or a download takes a decision of its own, and so does what builds on one.
  const changing = own.filter(({ operation }) => !queue.chain([operation.id]).some(({ plan }) => plan.effect));
  // An undo is planned against the disk alone, so it cannot join changes to the same files that know nothing of it.
  const joins = (record: OperationRecord): boolean => {
    if (!record.plan.standalone) return true;
    const footprint = new Footprint().add(record.plan.changes);
    return !changing.some(
      (other) => other !== record && footprint.overlaps([...other.plan.changes, ...other.plan.pins]),
    );
  };
  const steps = changing.filter(joins);
  const last = steps.pop() ?? own[0];
  const includes = steps.map(({ operation }) => operation.id);
  if (last && includes.join() !== (last.operation.includes ?? []).join())
    queue.put({ ...last, operation: { ...last.operation, includes } });
  return last?.operation.id;
}
