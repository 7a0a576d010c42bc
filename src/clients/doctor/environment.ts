// The variables that a client passes to the programs that it starts.
import { shorten } from "../../common/words.ts";
import type { ServerStart } from "../adapter.ts";

/** The MCP SDK's default lists, for Unix and for Windows. */
const FEW =
  /^(HOME|LOGNAME|PATH|SHELL|TERM|USER|(LOCAL)?APPDATA|HOME(DRIVE|PATH)|PROCESSOR_ARCHITECTURE|PROGRAMFILES|SYSTEM(DRIVE|ROOT)|TEMP|USER(NAME|PROFILE))$/i;
/** Variables that hold only places and switches. */
const PUBLIC = /^(YSFOML_\w+|XDG_\w+|(OLD)?PWD|TMP(DIR)?|LANG|_)$/i;
const SHORTEST_SECRET = 6;
const LONGEST_EXCERPT = 300;

/** This terminal's `YSFOML_*` variables are left out, since a client that was started elsewhere would lack them. */
export function environmentOf({ variables }: ServerStart, own: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const overridden = new Set(Object.keys(own).map((name) => name.toUpperCase()));
  const isPassed = (name: string): boolean =>
    !overridden.has(name.toUpperCase()) && (variables === "all" ? !name.startsWith("YSFOML_") : FEW.test(name));
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => isPassed(name))), ...own };
}

/** A program's output on one short line, with its variables' values masked, since people paste it into bug reports. */
export function excerptOf(output: string, env: NodeJS.ProcessEnv): string {
  const secrets = Object.entries(env)
    .map(([name, value]) => ({ name, value: String(value) }))
    .filter(({ name, value }) => value.length >= SHORTEST_SECRET && !FEW.test(name) && !PUBLIC.test(name))
    .sort((one, other) => other.value.length - one.value.length);
  const masked = secrets.reduce((text, { name, value }) => text.replaceAll(value, () => `<${name}>`), output);
  return shorten(masked.trim().replace(/\s+/g, " "), LONGEST_EXCERPT);
}
