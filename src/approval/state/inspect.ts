// Looks for damage in a state folder, for `doctor`. It takes no lock and changes nothing.
import fs from "node:fs";
import path from "node:path";
import { AuditLog } from "../../audit/log.ts";
import { ifPresent } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { DAY_MS, LIMITS } from "../../common/limits.ts";
import { ContentStore } from "../../storage/content-store.ts";
import { invert, writtenFiles } from "../../workspace/view/change-set.ts";
import {
  differsFromProposal,
  isOperation,
  isOperationId,
  isRecord,
  type Operation,
  type OperationRecord,
} from "../operation.ts";
import { Damage } from "./damage.ts";
import { idsIn, isInUse } from "./folder.ts";
import { hasDamagedJournal, packsOf, type Store } from "./store.ts";

const QUEUEING_MS = 5000;

/** One sentence for each problem, naming its file. */
export function findDamage(stateFolder: string): string[] {
  if (!isInUse(stateFolder)) return [];
  const inspector = new Inspector(stateFolder);
  for (const name of ["state.json", "grants.json", "rejections.json"]) inspector.read(name);
  if (!inspector.has("state.json")) inspector.report("state.json", "is missing");
  if (hasDamagedJournal(stateFolder)) inspector.report("journal", "is damaged");
  inspector.checkQueue();
  inspector.checkHistory();
  const audit = new AuditLog(stateFolder).inspect();
  return [
    ...inspector.problems,
    ...(audit ? [`The audit log is damaged. ${audit}`] : []),
    ...new Damage(stateFolder).setAsideFiles().map(({ file }) => `${file} was damaged and has been set aside.`),
  ];
}

/** For an operation that is neither queued nor in history, the file that should hold it, if it ever existed here. */
export function lostFileOf({ folder, history }: Pick<Store, "folder" | "history">, id: string): string | undefined {
  if (history.lists(id)) return `history/${id}.json`;
  return lostFromQueue(folder).includes(id) ? `queue/${id}.json` : undefined;
}

/** The operations that were submitted recently enough to be pending, and of which no file is left. */
function lostFromQueue(folder: string): string[] {
  const known = new Set(["queue", "plans", "history"].flatMap((name) => idsIn(path.join(folder, name))));
  const lost: string[] = [];
  let isNewest = true;
  for (const { event, operation: id, time } of new AuditLog(folder).newestFirst()) {
    const age = Date.now() - Date.parse(time);
    if (age > LIMITS.pendingDays * DAY_MS) break;
    // A submission is logged just before it is queued.
    const isUnderWay = isNewest && age < QUEUEING_MS;
    if (event === "submission" && id && !known.has(id) && !isUnderWay) lost.push(id);
    isNewest = false;
  }
  return lost.filter((id) => !["queue", "plans"].some((name) => fs.existsSync(path.join(folder, name, `${id}.json`))));
}

class Inspector {
  readonly problems = new Set<string>();
  private readonly folder: string;
  private readonly contents: ContentStore;

  constructor(folder: string) {
    this.folder = folder;
    this.contents = new ContentStore(folder);
  }

  has(name: string): boolean {
    return fs.existsSync(path.join(this.folder, name));
  }

  report(name: string, problem: string): void {
    this.problems.add(`${path.resolve(this.folder, name)} ${problem}.`);
  }

  read<T extends object>(name: string, isSound: (value: T) => boolean = () => true): T | undefined {
    const text = this.textOf(name);
    if (text === undefined) return undefined;
    const value = parseObject<T>(text);
    if (value && isSound(value)) return value;
    this.report(name, "is damaged");
    return undefined;
  }

  checkQueue(): void {
    const setAside = new Damage(this.folder).setAsideFiles().map(({ file }) => file);
    for (const id of lostFromQueue(this.folder))
      if (!setAside.some((file) => file.includes(id))) this.report(`queue/${id}.json`, "is missing");
    for (const id of this.idsOf("queue")) {
      const plan = this.read<OperationRecord>(`queue/${id}.json`, isRecord)?.plan;
      const lost = plan && this.contents.findLost([packsOf(id)[0]], writtenFiles(plan.changes));
      if (lost) this.report(lost, `is missing or damaged, so ${id} cannot be applied`);
    }
  }

  checkHistory(): void {
    const index = this.textOf("history.jsonl") ?? "";
    const listed = new Set(index.match(/op_[a-z0-9]+(?=".*\}\n)/g));
    for (const id of new Set([...this.idsOf("history"), ...this.idsOf("plans")])) {
      const operation = this.read<Operation>(`history/${id}.json`, isOperation);
      const plan = this.read<OperationRecord>(`plans/${id}.json`, isRecord)?.plan;
      const applied = this.read<OperationRecord["plan"]["changes"]>(`plans/${id}.applied.json`, Array.isArray);
      if (!this.has(`history/${id}.json`)) this.report(`history/${id}.json`, "is missing");
      if (!listed.has(id)) this.report("history.jsonl", "does not list every operation");
      if (operation?.status !== "applied" || !operation.undoable || this.has(`queue/${id}.json`)) continue;
      const [, replaced] = packsOf(id);
      if (plan && !applied && differsFromProposal(operation))
        this.report(`plans/${id}.applied.json`, `is missing or damaged, so ${id} cannot be undone`);
      const lost = plan
        ? this.contents.findLost([replaced], writtenFiles(invert(applied ?? plan.changes)))
        : `plans/${id}.json`;
      if (lost) this.report(lost, `is missing or damaged, so ${id} cannot be undone`);
    }
  }

  private idsOf(subfolder: string): string[] {
    return idsIn(path.join(this.folder, subfolder)).filter(isOperationId);
  }

  private textOf(name: string): string | undefined {
    return ifPresent(() => fs.readFileSync(path.join(this.folder, name), "utf8"));
  }
}
