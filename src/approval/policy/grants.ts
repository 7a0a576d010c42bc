import { isWithin, parentOf } from "../../workspace/paths/real-paths.ts";
import { type Change, makesFolder } from "../../workspace/view/change-set.ts";
import { type Operation, randomId } from "../operation.ts";
import type { Table } from "../state/log.ts";
import type { Store } from "../state/store.ts";

export const GRANT_MINUTES = 30;

export interface GrantScope {
  /** A real path; "" is the whole base folder. */
  folder: string;
  actions: string[];
}

/** A person's "allow changes like this in this folder" for a while. */
export interface Grant extends GrantScope {
  id: string;
  expiresAt: string;
}

const tableOf = ({ log }: Store): Table<Grant> => log.table({ name: "grant" });
const isActive = ({ expiresAt }: Grant): boolean => Date.parse(expiresAt) > Date.now();

/** The paths that were asked for, without the folders that are made only to hold them. */
export function namedPaths(changes: readonly Change[]): string[] {
  const parents = new Set(changes.map((change) => parentOf(change.path)));
  return changes.filter((change) => !(makesFolder(change) && parents.has(change.path))).map((change) => change.path);
}

/** A grant covers only medium changes without warnings, which rules out secrets and guarded files. */
export function isGrantable({ level, warnings }: Pick<Operation, "level" | "warnings">): boolean {
  return level === "medium" && warnings.length === 0;
}

/** The narrowest scope that covers these changes. */
export function scopeOf(changes: readonly Change[], actions: readonly string[]): GrantScope {
  const paths = namedPaths(changes);
  let folder = parentOf(paths[0] ?? "");
  while (!paths.every((each) => isWithin(parentOf(each), folder))) folder = parentOf(folder);
  return { folder, actions: [...new Set(actions)] };
}

export function covers(grant: GrantScope, wanted: GrantScope): boolean {
  return isWithin(wanted.folder, grant.folder) && wanted.actions.every((action) => grant.actions.includes(action));
}

export function activeGrants(store: Store): Grant[] {
  return tableOf(store).all().filter(isActive);
}

export function addGrant(store: Store, scope: GrantScope, operation: string): void {
  const grant = {
    id: randomId("grant"),
    ...scope,
    expiresAt: new Date(Date.now() + GRANT_MINUTES * 60_000).toISOString(),
  };
  store.audit.append({ event: "grant", operation, grant });
  const grants = tableOf(store);
  const needless = grants.all().filter((other) => !isActive(other) || covers(grant, other));
  grants.put(grant.id, grant);
  for (const { id } of needless) grants.delete(id);
}

export function revokeGrant(store: Store, id: string): void {
  const grant = activeGrants(store).find((each) => each.id === id);
  if (!grant) return;
  tableOf(store).delete(id);
  store.audit.append({ event: "revocation", grant });
}
