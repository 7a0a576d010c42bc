import { MIB } from "../../common/limits.ts";
import { DEFAULTS } from "../../config/defaults.ts";
import type { Settings } from "../../config/settings.ts";
import type { OperationRecord, Retention } from "../operation.ts";

export function retentionOf({
  historyMebibytes,
  historyDays,
}: Pick<Settings, "historyMebibytes" | "historyDays">): Retention {
  return { bytes: historyMebibytes * MIB, days: historyDays };
}

/** The limits under which operations were submitted. They hold whichever process applies them, as the warnings did. */
export function retentionFor(records: readonly OperationRecord[]): Retention {
  const all = records.map(({ plan }) => plan.afterwards.retention ?? retentionOf(DEFAULTS));
  return { bytes: Math.max(...all.map(({ bytes }) => bytes)), days: Math.max(...all.map(({ days }) => days)) };
}
