// What `checkpoint`, `timeline`, `diff` and `restore` share: which folder and which paths are meant.
import path from "node:path";
import { Service } from "../approval/service.ts";
import { Refusal } from "../common/errors.ts";
import { canonicalPath } from "../common/host.ts";
import { isInside } from "../common/inside.ts";
import type { Settings } from "../config/settings.ts";
import { basesWithState, requireFolder } from "./bases.ts";

/** The named base folder, or else the innermost one around the working folder. No other is guessed at. */
export function baseHere(settings: Settings): string | undefined {
  if (settings.base) return requireFolder(settings.base, settings.stateDir);
  const here = canonicalPath(process.cwd());
  const around = basesWithState(settings).filter((base) => isInside(here, base));
  return around.sort((one, other) => other.length - one.length)[0];
}

/** A checkpoint's or an operation's id says by itself which folder is meant. */
export async function serviceFor(settings: Settings, point = ""): Promise<Service> {
  const here = baseHere(settings);
  const bases = [
    ...(here ? [here] : []),
    ...(settings.base || !/^(cp|op)_/.test(point) ? [] : basesWithState(settings)),
  ];
  const services = [...new Set(bases)].map((base) => new Service(base, settings));
  if (here && services.length === 1) return services[0] as Service;
  for (const service of services) if ((await service.timeline()).has(point)) return service;
  if (here) return services[0] as Service;
  throw new Refusal("Nothing is on record for this folder. Take a checkpoint here, or name a folder with --base.");
}

/** Inside the base folder, a relative path starts where the person is. */
export function pathsIn({ base }: Service, written: readonly string[]): string[] {
  const here = canonicalPath(process.cwd());
  return written.map((name) => (isInside(here, base) ? path.resolve(here, name) : name));
}
