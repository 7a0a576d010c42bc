import { Refusal } from "./errors.ts";

export const LEVELS = ["low", "medium", "high", "extremelyHigh"] as const;
export type Level = (typeof LEVELS)[number];

export function exceeds(level: Level, limit: Level): boolean {
  return LEVELS.indexOf(level) > LEVELS.indexOf(limit);
}

export function higher(one: Level, other: Level): Level {
  return exceeds(one, other) ? one : other;
}

export function levelRefusal(subject: string, maxLevel: Level): Refusal {
  return new Refusal(
    `${subject}, above the limit of ${maxLevel} that the user has set. Do without it, or ask the user.`,
  );
}
