import { UsageError } from "../common/errors.ts";
import { quote } from "../common/words.ts";
import type { OptionName } from "../config/schema.ts";
import type { Settings } from "../config/settings.ts";

export interface Invocation {
  args: string[];
  /** The command's own options, by their camelCase names. */
  options: Record<string, string | boolean | string[] | undefined>;
  settings: Settings;
}

export interface CommandDefinition {
  /** As commander takes it: `run <file>`. */
  usage: string;
  summary: string;
  /** Flags and their descriptions. One whose flags end in `...>` can be repeated. */
  options?: [flags: string, description: string][];
  /** The settings that its help lists. Every command accepts them all. */
  settings?: OptionName[];
  examples?: string[];
  /** Resolves to the exit status. A `Refusal` exits with 1, and a `UsageError` with 2. */
  run(invocation: Invocation): Promise<number>;
}

export const YES: [string, string] = ["--yes", "Do not ask; for your own scripts, and logged as unattended"];

export const NOTHING_YET = "Nothing is on record yet.";

export function numberOption({ options }: Invocation, name: string, usual: number): number {
  const given = options[name];
  if (given === undefined) return usual;
  if (/^\d+$/.test(String(given))) return Number(given);
  throw new UsageError(`--${name} must be a whole number, not ${quote(String(given))}.`);
}
