// Looks for damage in a state folder, for `doctor`. It takes no lock and changes nothing.
import fs from "node:fs";
import path from "node:path";
import { AuditLog } from "../../audit/log.ts";
import { listSome } from "../../common/words.ts";
import { ContentStore } from "../../storage/content-store.ts";
import { invert, writtenFiles } from "../../workspace/view/change-set.ts";
import { findLostForUndo } from "../decide/merge.ts";
import { packsOf } from "../operation.ts";
import { hasDamagedJournal } from "./commits.ts";
import { concernOf, Damage } from "./damage.ts";
import { checkFormat, isInUse, MANIFEST, needsMigration } from "./folder.ts";
import { Log } from "./log.ts";
import { History, hasPast, Queue } from "./operations.ts";

/** An operation is in the audit log for a moment before it is queued. */
const QUEUEING_MS = 5000;

/** One sentence for each problem, naming its file. */
export function findDamage(folder: string): string[] {
  if (!isInUse(folder)) return [];
  const manifest = path.join(folder, MANIFEST);
  const audit = new AuditLog(folder, () => !needsMigration(folder) && hasPast(new Log(folder)));
  const auditProblem = audit.inspect();
  return [
    ...(checkFormat(folder) ? [] : [`${manifest} is ${fs.existsSync(manifest) ? "damaged" : "missing"}.`]),
    ...(hasDamagedJournal(folder) ? [`${path.join(folder, "journal")} is damaged.`] : []),
    // The migration sets aside and names what it cannot read.
    ...(needsMigration(folder) ? [] : inspectOperations(folder, audit)),
    ...(auditProblem ? [`The audit log is damaged. ${auditProblem}`] : []),
    ...new Damage(folder).setAsideFiles().map(({ file }) => `${file} was damaged and has been set aside.`),
  ];
}

function* inspectOperations(folder: string, audit: AuditLog): Generator<string> {
  const log = new Log(folder);
  const [queue, history, contents] = [new Queue(log), new History(log), new ContentStore(folder)];
  const lines = log.readAgain();
  if (lines.length > 0) yield `${log.file} has a damaged line. ${concernOf(lines)}`.trimEnd();
  const lost = new Set<string>();
  let isNewest = true;
  for (const { event, operation: id, time, storedIn } of audit.since(0)) {
    const isUnderWay = isNewest && Date.now() - Date.parse(time) < QUEUEING_MS;
    isNewest = false;
    if (id === undefined || storedIn !== undefined || history.has(id)) continue;
    if (event === "commit" || event === "undo" || (event === "submission" && !isUnderWay && !queue.has(id)))
      lost.add(id);
  }
  if (lost.size > 0) yield `${log.file} lacks ${listSome([...lost])}: it is damaged, or a submission was interrupted.`;
  for (const { operation, plan } of queue.all()) {
    const file = contents.findLost(packsOf(operation), writtenFiles(plan.changes));
    if (file) yield `${file} is missing or damaged, so ${operation.id} cannot be applied.`;
  }
  for (const { operation } of history.newestFirst()) {
    if (operation.status !== "applied" || !operation.undoable) continue;
    const plan = history.plan(operation);
    const file = plan ? findLostForUndo(contents, operation, invert(plan.changes)) : log.file;
    if (file) yield `${file} is missing or damaged, so ${operation.id} cannot be undone.`;
  }
}
