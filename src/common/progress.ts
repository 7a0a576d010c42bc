export interface Progress {
  /** Such as "Writing files". */
  activity: string;
  done: number;
  total?: number;
  /** The work can no longer be cancelled. */
  isFinal?: true;
}

export function describeProgress({ activity, done, total }: Progress): string {
  if (total === undefined) return `${activity}: ${done} so far`;
  return total > 1 ? `${activity}: ${done} of ${total}` : activity;
}
