import { ReviewApi } from "../../approval/api/api.ts";
import { Folders } from "../../approval/folders/folders.ts";
import { Service } from "../../approval/service.ts";
import { knownBases } from "../../approval/state/folder.ts";
import { Refusal } from "../../common/errors.ts";
import { isInside } from "../../common/inside.ts";
import type { Settings } from "../../config/settings.ts";

/** One base folder, and the interface through which the page and the card decide too. */
export interface OpenFolder {
  service: Service;
  api: ReviewApi;
}

/** The base folders that have state and lie in a window's open folders, or hold one. Nothing is created for the rest. */
export class OpenFolders {
  private readonly settings: Settings;
  private readonly onChange: () => void;
  private readonly watched = new Map<string, OpenFolder & { stop(): void }>();

  /** `onChange` is called when an operation is queued, marked or ends, and when a base folder comes or goes. */
  constructor(settings: Settings, onChange: () => void) {
    this.settings = settings;
    this.onChange = onChange;
  }

  get all(): OpenFolder[] {
    return [...this.watched.values()];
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
      const api = new ReviewApi(Folders.of(service), "editor");
      this.watched.set(base, { service, api, stop: service.watchLog(this.onChange) });
    }
    if (gone.length + added.length > 0) this.onChange();
  }

  holding(id: string | undefined): OpenFolder {
    const folder = this.all.find(({ service }) => id === undefined || service.has(id));
    if (folder) return folder;
    throw new Refusal(
      id === undefined
        ? "No agent has used the open folders yet, so there is nothing to review."
        : "That change is not in a folder that this window has open.",
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map(({ service }) => service.close()));
  }
}
