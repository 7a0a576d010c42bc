import { Service } from "../../approval/service.ts";
import { knownBases } from "../../approval/state/folder.ts";
import { Refusal } from "../../common/errors.ts";
import { isInside } from "../../common/inside.ts";
import type { Settings } from "../../config/settings.ts";

/** The base folders that have state and lie in a window's open folders, or hold one. Nothing is created for the rest. */
export class OpenFolders {
  private readonly settings: Settings;
  private readonly onChange: () => void;
  private readonly watched = new Map<string, { service: Service; stop(): void }>();

  /** `onChange` is called when an operation is queued or ends, and when a base folder comes or goes. */
  constructor(settings: Settings, onChange: () => void) {
    this.settings = settings;
    this.onChange = onChange;
  }

  get services(): Service[] {
    return Array.from(this.watched.values(), ({ service }) => service);
  }

  /** Has to be repeated, since a folder has no state until an agent first uses it. */
  follow(folders: readonly string[]): void {
    const bases = knownBases(this.settings.stateDir)
      .map(({ base }) => base)
      .filter((base) => folders.some((folder) => isInside(base, folder) || isInside(folder, base)));
    const gone = [...this.watched.keys()].filter((base) => !bases.includes(base));
    const added = bases.filter((base) => !this.watched.has(base));
    for (const base of gone) {
      this.watched.get(base)?.stop();
      this.watched.delete(base);
    }
    for (const base of added) {
      const service = new Service(base, this.settings);
      this.watched.set(base, { service, stop: service.watch(this.onChange) });
    }
    if (gone.length + added.length > 0) this.onChange();
  }

  serviceOf(id: string | undefined): Service {
    const service = this.services.find((each) => id === undefined || each.has(id));
    if (service) return service;
    throw new Refusal(
      id === undefined
        ? "No agent has used the open folders yet, so there is nothing to review."
        : "That change is not in a folder that this window has open.",
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.services.map((service) => service.close()));
  }
}
