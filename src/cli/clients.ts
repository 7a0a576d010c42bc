// What `init`, `doctor` and `hook` share: which clients and which folder are meant.
import fs from "node:fs";
import path from "node:path";
import { Service } from "../approval/service.ts";
import type { Adapter } from "../clients/adapter.ts";
import { ADAPTERS } from "../clients/adapters/index.ts";
import { destinationOf } from "../clients/hook/places.ts";
import { thisMachine } from "../clients/machine.ts";
import type { SetupOptions } from "../clients/setup/describe.ts";
import { OwnCopy } from "../clients/setup/own-copy.ts";
import { UsageError } from "../common/errors.ts";
import { commandLine } from "../common/shell-quote.ts";
import { quote } from "../common/words.ts";
import type { Settings } from "../config/settings.ts";
import { toolsFor } from "../server/tools.ts";
import type { Invocation } from "./command.ts";

export const CLIENT_NAMES = ADAPTERS.map(({ name }) => name).join(", ");

export const CLIENT_OPTION: [string, string] = [
  "--client <name...>",
  `These clients, not the ones that are found: ${CLIENT_NAMES}`,
];

export function adapterNamed(written: string): Adapter {
  const adapter = ADAPTERS.find(({ name }) => name === written);
  if (!adapter) throw new UsageError(`${quote(written)} is not a known client. Use one of ${CLIENT_NAMES}.`);
  return adapter;
}

/** Undefined if `--client` was not given. */
export function namedAdapters({ options: { client } }: Invocation): Adapter[] | undefined {
  return Array.isArray(client)
    ? [...new Set(client.flatMap((names) => names.split(",")))].map(adapterNamed)
    : undefined;
}

/** The `init` command that sets things up as this run sees them, quoted for the user's shell. */
export function initCommand({ options, settings }: Invocation, base: string, ...flags: string[]): string {
  const places = [
    ...(options.stateDir === undefined ? [] : ["--state-dir", settings.stateDir]),
    ...(options.config === undefined ? [] : ["--config", settings.configFile]),
  ];
  return commandLine(["ysfoml", "init", ...flags, "--base", base, ...places]);
}

const runningProgram = (): string => destinationOf(path.resolve(process.argv[1] ?? ""));

export const ownCopy = ({ stateDir }: Settings): OwnCopy | undefined =>
  OwnCopy.of(runningProgram(), destinationOf(stateDir));

/** The path by which clients and editors are to start this program. Make `ownCopy` before anything names it. */
export const thisProgram = (settings: Settings): string => ownCopy(settings)?.program ?? runningProgram();

export function setupOptionsOf({ options, settings }: Invocation, base: string): SetupOptions {
  return {
    machine: thisMachine(),
    base,
    settings,
    flags: options,
    program: thisProgram(settings),
    // A base folder that has gone can only be removed, which needs no tools.
    toolsWith: (chosen) =>
      fs.existsSync(base) ? toolsFor(new Service(base, chosen)).listed.map(({ listing }) => listing.name) : [],
  };
}
