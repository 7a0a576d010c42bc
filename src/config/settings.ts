import path from "node:path";
import * as z from "zod";
import { UsageError } from "../common/errors.ts";
import { quote } from "../common/words.ts";
import { DEFAULTS } from "./defaults.ts";
import { readConfig } from "./file.ts";
import { absolute, DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR } from "./locations.ts";
import { type Config, OPTIONS, type OptionName } from "./schema.ts";

export type Settings = Config & Required<Pick<Config, keyof typeof DEFAULTS | "stateDir">> & { configFile: string };
type Given = string | boolean | string[];
export type Flags = Partial<Record<OptionName | "config", Given>>;

const SWITCH_WORDS: Record<string, boolean> = {
  true: true,
  1: true,
  yes: true,
  on: true,
  false: false,
  0: false,
  no: false,
  off: false,
};

export function flagName(option: string): string {
  if (option === "folders") return "--folder";
  return `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

export function variableName(option: string): string {
  return `YSFOML_${option.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

function parseOption(name: OptionName, given: Given, source: string): unknown {
  const schema = OPTIONS[name];
  const word = String(given);
  const asNumber = schema instanceof z.ZodNumber ? Number(word) : word;
  const single = schema instanceof z.ZodBoolean ? SWITCH_WORDS[word.toLowerCase()] : asNumber;
  const list = Array.isArray(given) ? given : word.split(path.delimiter).filter(Boolean);
  const result = schema.safeParse(schema instanceof z.ZodArray ? list : single);
  if (result.success) return result.data;
  throw new UsageError(`${source} cannot be ${quote(word)}. ${result.error.issues[0]?.message}.`);
}

/** A flag beats a variable, which beats the configuration file. */
export function loadSettings(flags: Flags, environment: NodeJS.ProcessEnv = process.env): Settings {
  const named = flags.config ?? (environment.YSFOML_CONFIG || undefined);
  const configFile = named === undefined ? DEFAULT_CONFIG_FILE : absolute(String(named));
  const config = readConfig(configFile, { mustExist: named !== undefined });
  const overrides: Partial<Config> = Object.fromEntries(
    (Object.keys(OPTIONS) as OptionName[]).flatMap((name) => {
      const [flag, variable] = [flags[name], environment[variableName(name)]];
      if (flag !== undefined) return [[name, parseOption(name, flag, flagName(name))]];
      return variable ? [[name, parseOption(name, variable, variableName(name))]] : [];
    }),
  );
  const folder = (name: "base" | "stateDir"): string | undefined => {
    const [given, configured] = [overrides[name], config[name]];
    return given === undefined ? configured && absolute(configured, path.dirname(configFile)) : absolute(given);
  };
  return {
    ...DEFAULTS,
    ...config,
    ...overrides,
    base: folder("base"),
    folders:
      overrides.folders?.map((each) => absolute(each)) ??
      config.folders?.map((each) => absolute(each, path.dirname(configFile))),
    stateDir: folder("stateDir") ?? DEFAULT_STATE_DIR,
    configFile,
  };
}
