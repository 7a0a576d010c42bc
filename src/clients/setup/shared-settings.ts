// One entry for all projects has one set of settings, which adding a project must not take from the others.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { OPTIONS } from "../../config/schema.ts";
import { flagName, loadSettings, variableName } from "../../config/settings.ts";
import type { Adapter } from "../adapter.ts";
import { type SetupOptions, setupFor } from "./describe.ts";
import { foldersIn, isSameFolder } from "./global.ts";
import { findInFile } from "./handlers.ts";
import { flagIn } from "./launch.ts";

/** Every entry spells out `approval`, so the one that it has need not have been the user's choice. */
const NOT_KEPT = ["base", "folders", "approval", "json"];

/** Adds the settings that this run does not give, from the client's entry if that serves other folders too. */
export function withSharedSettings(adapter: Adapter, options: SetupOptions): SetupOptions {
  const { base, flags: given, machine } = options;
  const entry = adapter
    .additions(setupFor(adapter.name, options))
    .flatMap((addition) => (addition.forFolders && "entry" in addition ? [findInFile(addition)] : []))
    .find((found) => foldersIn(found).some((folder) => !isSameFolder(folder, base)));
  if (entry === undefined) return options;
  const kept = [...Object.keys(OPTIONS), "config"]
    .filter((name) => !NOT_KEPT.includes(name) && !machine.env[variableName(name)])
    .map((name) => [name, flagIn(entry, flagName(name))]);
  const flags = { ...Object.fromEntries(kept), ...given };
  // Settings that no longer load would stop the server from starting, so they are replaced.
  const settings = unlessFailing(isExpected, () => loadSettings(flags, machine.env));
  return settings ? { ...options, flags, settings } : options;
}
