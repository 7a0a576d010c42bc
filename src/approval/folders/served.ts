import fs from "node:fs";
import { explain, ifPresent, isExpected, Refusal } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import type { Settings } from "../../config/settings.ts";
import { isPresent } from "../../workspace/neighbours/neighbours.ts";
import { Service } from "../service.ts";

const MISSING = "It does not exist; its disk may be unplugged.";

/** The folders that the user has named, as absolute paths. */
export interface NamedFolders {
  /** Where relative paths start. Without it they are refused. */
  base?: string;
  folders: readonly string[];
}

/** A folder that is named and cannot be used just now, such as one on an unplugged disk. */
export interface Unavailable {
  folder: string;
  /** One sentence. */
  reason: string;
}

/** Which folders are served at this moment. Only the user's settings and the client's roots add to them. */
export class ServedFolders {
  private readonly named: NamedFolders;
  readonly settings: Settings;
  private roots: readonly string[] = [];
  /** By the path as it was named. Two names for one folder share a service. */
  private readonly opened = new Map<string, Service>();
  private readonly failures = new Map<string, string>();
  private readonly listeners = new Set<() => void>();

  constructor(named: NamedFolders, settings: Settings, opened: readonly Service[] = []) {
    this.named = named;
    this.settings = settings;
    for (const service of opened) this.opened.set(service.base, service);
    this.refresh();
    this.announce();
  }

  /** The base comes first. */
  get all(): Service[] {
    return [...new Set(this.names.flatMap((name) => this.opened.get(name) ?? []))];
  }

  /** Without those that have gone since they were opened. A lone folder stays, so that asking it says why it cannot answer. */
  get present(): Service[] {
    const { all } = this;
    return all.length === 1 ? all : all.filter(({ base }) => isPresent(base));
  }

  /** The folders that a history or an audit log leaves out just now. */
  get skipped(): Unavailable[] {
    const { present } = this;
    const gone = this.all.filter((service) => !present.includes(service));
    return [...this.unavailable, ...gone.map(({ base }) => ({ folder: base, reason: MISSING }))];
  }

  get base(): Service | undefined {
    const name = this.named.base ?? (this.roots.length === 1 ? this.roots[0] : undefined);
    return name === undefined ? undefined : this.opened.get(name);
  }

  /** Whether results and reviews must say which folder they are about. */
  get namesFolders(): boolean {
    return this.base === undefined || this.all.length > 1 || this.failures.size > 0;
  }

  get unavailable(): Unavailable[] {
    return [...this.failures].map(([folder, reason]) => ({ folder, reason }));
  }

  /** Each way in which a path can start with a served folder: its real path, and the names that it was given. */
  get spellings(): [spelling: string, service: Service][] {
    return [...this.all.map((service): [string, Service] => [service.base, service]), ...this.opened];
  }

  /** Opens the folders that have become available. */
  refresh(): void {
    const closed = this.names.filter((name) => !this.opened.has(name));
    if (closed.filter((name) => this.open(name)).length > 0) this.announce();
  }

  /** Replaces the client's roots. A folder that is no longer served keeps its queue and history. */
  async setRoots(roots: readonly string[]): Promise<void> {
    const before = this.all;
    this.roots = [...new Set(roots)];
    for (const known of [this.opened, this.failures])
      for (const name of known.keys()) if (!this.names.includes(name)) known.delete(name);
    for (const name of this.names) if (!this.opened.has(name)) this.open(name);
    this.announce();
    await Promise.all(before.filter((service) => !this.all.includes(service)).map((service) => service.close()));
  }

  /** Calls `listener` when a folder has come or gone. Returns the function that stops that. */
  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  private get names(): string[] {
    const { base, folders } = this.named;
    return [...new Set([...(base === undefined ? [] : [base]), ...folders, ...this.roots])];
  }

  private open(name: string): boolean {
    try {
      const found = ifPresent(() => fs.statSync(name));
      if (!found?.isDirectory()) throw new Refusal(found ? "It is not a folder." : MISSING);
      const real = canonicalPath(name);
      this.opened.set(name, this.all.find(({ base }) => base === real) ?? new Service(name, this.settings));
      this.failures.delete(name);
      return true;
    } catch (error) {
      if (!isExpected(error)) throw error;
      this.failures.set(name, explain(error));
      return false;
    }
  }

  private announce(): void {
    for (const service of this.all) {
      service.isOneOfSeveral = this.namesFolders;
      service.serveBeside(this.all);
    }
    for (const listener of [...this.listeners]) listener();
  }
}
