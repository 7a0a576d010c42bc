import type { Folders } from "../../approval/folders/folders.ts";
import { getOrAdd } from "../../common/collections.ts";
import { Presence } from "./presence.ts";

const RENEW_MS = 300;
/** How long a browser that has been given a link counts as a tab, so that a burst of requests opens one. */
const ARRIVAL_MS = 15_000;

/** What a tab is told: that the queue has changed, that the log has, or that an agent waits on an operation. */
export type PageEvent = { kind: "changed" | "recorded" } | { kind: "show"; id: string };

/** The tabs that show these folders, here or in another process. */
export class Tabs {
  /** When the last tab of this process went, if none is open now. */
  closedAt: number | undefined;
  private readonly folders: Folders;
  /** By state folder, for each folder that has been served. */
  private readonly presences = new Map<string, Presence>();
  private readonly open = new Set<(event: PageEvent) => void>();
  private expectedUntil = 0;
  private undelivered: string | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(folders: Folders) {
    this.folders = folders;
    process.once("exit", () => this.leave());
  }

  get count(): number {
    return this.open.size;
  }

  /** Returns the function to call when the tab has gone. */
  join(tell: (event: PageEvent) => void): () => void {
    const unwatch = this.folders.watch(() => tell({ kind: "changed" }));
    const unwatchLog = this.folders.watchLog(() => tell({ kind: "recorded" }));
    this.open.add(tell);
    this.closedAt = undefined;
    this.stopExpecting();
    tell({ kind: "changed" });
    tell({ kind: "recorded" });
    if (this.undelivered) this.deliver(this.undelivered);
    return () => {
      unwatch();
      unwatchLog();
      this.open.delete(tell);
      if (this.open.size === 0) this.closedAt = Date.now();
      this.announce();
    };
  }

  /** Records that a browser is opening a tab, so that no second one is opened meanwhile. */
  expectTab(): void {
    this.expectedUntil = Date.now() + ARRIVAL_MS;
    this.undelivered = undefined;
    this.announce();
  }

  stopExpecting(): void {
    this.expectedUntil = 0;
    this.announce();
  }

  /** Returns false if there is no tab to show it in. */
  show(id: string): boolean {
    if (this.open.size === 0 && Date.now() >= this.expectedUntil)
      return this.presenceIn(this.folders.serviceOf(id)).askOthers(id);
    this.deliver(id);
    return true;
  }

  private deliver(id: string): void {
    this.undelivered = this.open.size === 0 ? id : undefined;
    for (const tell of this.open) tell({ kind: "show", id });
  }

  private announce(): void {
    clearTimeout(this.timer);
    if (this.open.size === 0 && Date.now() >= this.expectedUntil) {
      this.leave();
      return;
    }
    for (const service of this.folders.all) {
      const wanted = this.presenceIn(service).renew();
      if (wanted) this.deliver(wanted);
    }
    this.timer = setTimeout(() => this.announce(), RENEW_MS).unref();
  }

  private presenceIn({ stateFolder }: { stateFolder: string }): Presence {
    return getOrAdd(this.presences, stateFolder, () => new Presence(stateFolder));
  }

  private leave(): void {
    for (const presence of this.presences.values()) presence.leave();
  }
}
