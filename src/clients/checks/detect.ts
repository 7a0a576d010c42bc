// Finds a project's test, type-check and lint commands from its files. It runs none of the project's code.
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import type { Check } from "../../config/schema.ts";
import { isProgram, Programs } from "./programs.ts";

export type Purpose = "test" | "typecheck" | "lint";

/** What one tool offers in a project. */
export interface Toolset extends Pick<Check, "env" | "read"> {
  /** The program that every command starts with. */
  tool: string;
  /** It and the others that it starts, by name. Undefined for one that is not installed. */
  programs: Record<string, string | undefined>;
  commands: Partial<Record<Purpose, string[]>>;
}

interface Project {
  base: string;
  home: string;
  env: NodeJS.ProcessEnv;
  programs: Programs;
  /** Empty if there is no such file. */
  text(name: string): string;
  has(name: string): boolean;
}

const SCRIPTS: Record<Purpose, string[]> = {
  test: ["test"],
  typecheck: ["typecheck", "type-check", "check-types", "check:types", "check:type", "types", "tsc"],
  lint: ["lint", "check:lint"],
};
const TARGETS: Record<Purpose, string[]> = { test: ["test", "check"], typecheck: ["typecheck"], lint: ["lint"] };

const existing = (...paths: (string | undefined)[]): string[] =>
  paths.flatMap((each) => (each && fs.existsSync(each) ? each : []));

/** For each purpose, the command for the first of its names that the project has. */
function commandsFor(
  names: Record<Purpose, string[]>,
  has: (name: string) => boolean,
  argsOf: (name: string) => string[],
): Toolset["commands"] {
  const found = Object.entries(names).map(([purpose, each]) => [purpose, each.find(has)] as const);
  return Object.fromEntries(found.flatMap(([purpose, name]) => (name ? [[purpose, argsOf(name)]] : [])));
}

function node({ text, has, programs, home, env }: Project): Toolset | undefined {
  const manifest = parseObject<{ scripts?: Record<string, unknown>; packageManager?: unknown }>(text("package.json"));
  if (!manifest) return undefined;
  const tool = has("pnpm-lock.yaml") || String(manifest.packageManager).startsWith("pnpm@") ? "pnpm" : "npm";
  const isScript = (name: string): boolean => !/^undefined$|no test specified/.test(String(manifest.scripts?.[name]));
  const test = tool === "npm" ? ["test", "--"] : ["test"];
  const commands = commandsFor(SCRIPTS, isScript, (name) => (name === "test" ? test : ["run", name]));
  const program = programs.find(tool);
  const toolset = { tool, programs: { [tool]: program, node: programs.find("node") }, commands };
  if (tool === "npm" || !program) return toolset;
  if (!fs.realpathSync.native(program).includes("/corepack/"))
    return { ...toolset, read: path.basename(path.dirname(program)) === "pnpm" ? [path.dirname(program)] : [] };
  const COREPACK_HOME = env.COREPACK_HOME ?? path.join(env.XDG_CACHE_HOME ?? `${home}/.cache`, "node/corepack");
  return { ...toolset, env: { COREPACK_HOME, COREPACK_ENABLE_NETWORK: "0" }, read: existing(COREPACK_HOME) };
}

function python({ base, text, has, programs, env }: Project): Toolset | undefined {
  const settings = ["pyproject.toml", "setup.cfg", "tox.ini"].map(text).join("\n");
  const names = ["", "tests", "test"].flatMap(
    (folder) => unlessFailing(isSystemError, () => fs.readdirSync(path.join(base, folder))) ?? [],
  );
  const hasTests = names.some((name) => /^(test_.*|.*_test|conftest)\.py$|^pytest\.ini$/.test(name));
  if (!hasTests && !/^\[(tool[.:])?pytest/m.test(settings)) return undefined;
  const environments = [path.join(base, ".venv"), path.join(base, "venv"), env.VIRTUAL_ENV ?? []].flat();
  const program = environments.map((each) => path.join(each, "bin/python")).find(isProgram) ?? programs.find("python3");
  const commands = {
    test: ["-m", "pytest"],
    ...((has("mypy.ini") || /^\[(tool\.)?mypy\]/m.test(settings)) && { typecheck: ["-m", "mypy", "."] }),
    ...((has("ruff.toml") || /^\[tool\.ruff/m.test(settings)) && { lint: ["-m", "ruff", "check"] }),
  };
  return { tool: "python", programs: { python: program }, commands };
}

function cargo({ text, has, programs, home, env }: Project): Toolset | undefined {
  if (!has("Cargo.toml")) return undefined;
  const CARGO_HOME = env.CARGO_HOME ?? path.join(home, ".cargo");
  const [registry, git, settings] = ["registry", "git", "config.toml"].map((name) => path.join(CARGO_HOME, name));
  // The settings say which mirror the packages came from, but may also hold a way to log in to it.
  const isHarmless = !/token|password|secret|:\/\/[^/\s]*@/i.test(text(settings ?? ""));
  return {
    tool: "cargo",
    programs: { cargo: programs.find("cargo") },
    commands: { test: ["test"], typecheck: ["check"], ...(programs.find("cargo-clippy") && { lint: ["clippy"] }) },
    env: { CARGO_HOME, CARGO_NET_OFFLINE: "true" },
    read: existing(registry, git, isHarmless ? settings : undefined),
  };
}

function go({ has, programs }: Project): Toolset | undefined {
  if (!has("go.mod")) return undefined;
  const program = programs.find("go");
  const [GOMODCACHE] = existing(program && programs.ask(program, "env", "GOMODCACHE"));
  return {
    tool: "go",
    programs: { go: program },
    commands: { test: ["test", "./..."], lint: ["vet", "./..."] },
    env: { GOPROXY: "off", GOTOOLCHAIN: "local", ...(GOMODCACHE && { GOMODCACHE }) },
    read: existing(GOMODCACHE),
  };
}

function make({ text, programs }: Project): Toolset {
  const rules = ["GNUmakefile", "makefile", "Makefile"].map(text).find(Boolean) ?? "";
  const targets = [...rules.matchAll(/^([\w][\w -]*):(?!=)/gm)].flatMap(([, names = ""]) => names.split(" "));
  const commands = commandsFor(TARGETS, (name) => targets.includes(name), Array.of);
  return { tool: "make", programs: { make: programs.find("make") }, commands };
}

export function detectToolsets(base: string, home: string, env: NodeJS.ProcessEnv): Toolset[] {
  const text = (name: string): string =>
    unlessFailing(isSystemError, () => {
      const file = path.resolve(base, name);
      return fs.statSync(file).isFile() ? fs.readFileSync(file, "utf8").replace(/^\ufeff/, "") : "";
    }) ?? "";
  const has = (name: string): boolean => fs.existsSync(path.join(base, name));
  const project = { base, home, env, text, has, programs: new Programs(base, env) };
  const own = [node, python, cargo, go].flatMap((detect) => detect(project) ?? []);
  // A makefile beside a language's own tool mostly calls that tool, so it only fills the gaps.
  const { commands, ...rest } = make(project);
  const gaps = Object.entries(commands).filter(([purpose]) => !own.some((each) => purpose in each.commands));
  return [...own, { ...rest, commands: Object.fromEntries(gaps) }].filter(
    (each) => Object.keys(each.commands).length > 0,
  );
}
