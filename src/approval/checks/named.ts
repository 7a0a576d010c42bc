import type { Check } from "../../config/schema.ts";
import type { Settings } from "../../config/settings.ts";
import { realPathOf } from "../../workspace/workspace.ts";

/** The checks that the user has named for the base folder at this real path. */
export function checksIn({ checks = {} }: Settings, base: string): Map<string, Check> {
  const isHere = ({ folders }: Check): boolean => folders?.some((folder) => realPathOf(folder) === base) ?? true;
  return new Map(Object.entries(checks).filter(([, check]) => isHere(check)));
}
