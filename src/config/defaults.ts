// These stand apart from the schema, so that a checkpoint can be taken without loading its validator.
import type { Config } from "./schema.ts";

export const DEFAULTS = {
  maxLevel: "high",
  autoApprove: "none",
  approval: "ask",
  tools: "all",
  siblingBackups: false,
  projectLogs: false,
  historyMebibytes: 1024,
  historyDays: 30,
  json: false,
} as const;

/** What the schema makes of an empty configuration file. */
export const EMPTY_CONFIG: Config = {
  rules: [],
  secrets: { add: [], except: [] },
  hooks: { PreToolUse: [], PostToolUse: [] },
  exec: { allow: {}, timeoutSeconds: 120 },
  download: { privateHosts: [] },
  actions: {},
};
