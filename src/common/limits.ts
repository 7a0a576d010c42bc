export const MIB = 1024 * 1024;
export const DAY_MS = 24 * 60 * 60 * 1000;

export const LIMITS = {
  documentBytes: 16 * MIB,
  blocks: 20_000,
  loopRounds: 20_000,
  /** Listed for one document. */
  problems: 200,
  pathCharacters: 4096,
  pathParts: 128,
  textFileBytes: 256 * MIB,
  /** In a file that a patch or an inexact edit must split into lines. */
  splitLines: 2_000_000,
  stagedBytes: 512 * MIB,
  pendingOperations: 1000,
  pendingDays: 7,
  /** How long a disk may take to answer one call. */
  diskSeconds: 10,
  walkSeconds: 30,
  auditSegmentBytes: 4 * MIB,
} as const;
