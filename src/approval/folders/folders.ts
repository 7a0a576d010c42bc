import type { AuditEntry } from "../../audit/chain.ts";
import type { Verification } from "../../audit/log.ts";
import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { compareText } from "../../common/words.ts";
import type { Check } from "../../config/schema.ts";
import type { Settings } from "../../config/settings.ts";
import { Router } from "../../workspace/paths/router.ts";
import type { Catalogue } from "../../ysfoml/catalogue.ts";
import { isOperationId, type Operation } from "../operation.ts";
import type { Grant } from "../policy/grants.ts";
import type { Review } from "../review/review.ts";
import type { PendingWork, Service } from "../service.ts";
import { catalogueFor } from "../submit/context.ts";
import type { SubmitRequest, SubmitResult } from "../submit/submission.ts";
import { serviceFor } from "./first-folder.ts";
import { type Cursor, mergeSlices, type ReadSlice, type Slice } from "./merge.ts";
import { type NamedFolders, ServedFolders, type Unavailable } from "./served.ts";

/** `folder` is the real path of the folder that it belongs to. It is left out while the base is the only folder. */
export type InFolder<T> = T & { folder?: string };

export interface FoldersWork extends PendingWork {
  operations: InFolder<Operation>[];
  /** The folders whose work is not in this list. */
  unavailable: Unavailable[];
}

/**
 * All the folders of one server or page, each with a `Service` of its own. Lists cover them all; whatever concerns one
 * operation goes through `serviceOf`. With a base and no other folder, every result is that of the base's service.
 */
export class Folders extends ServedFolders {
  readonly catalogue: Catalogue;

  constructor(named: NamedFolders, settings: Settings, opened: readonly Service[] = []) {
    super(named, settings, opened);
    this.catalogue = this.all[0]?.catalogue ?? catalogueFor(settings);
  }

  /** One service, as the base and only folder. */
  static of(service: Service): Folders {
    return new Folders({ base: service.base, folders: [] }, service.settings, [service]);
  }

  /** The checks that any of the folders has. */
  get checks(): ReadonlyMap<string, Check> {
    return new Map(this.all.flatMap(({ checks }) => [...checks]));
  }

  get router(): Router {
    const spellings = this.spellings.map(([spelling, { base }]) => [spelling, base] as const);
    return new Router({ spellings, base: this.base?.base, unavailable: this.unavailable });
  }

  /** The service that holds an operation. For an unknown id it is the first, which refuses the id when asked. */
  serviceOf(id: string): Service {
    const { all } = this;
    const holder = this.namesFolders ? all.find((each) => each.has(id)) : undefined;
    if (!holder && isOperationId(id) && this.unavailable.length > 0)
      throw new Refusal(`${id} is in none of the folders that are available. ${this.router.list()}`);
    const service = holder ?? all[0];
    if (!service) throw this.router.needsBase("There is no operation");
    return service;
  }

  /** `base` is the served folder in which this request's relative paths start, if that is not the server's base. */
  async submit(request: SubmitRequest, base?: string): Promise<InFolder<SubmitResult>> {
    if (this.base && !this.namesFolders && base === undefined) return this.base.submit(request);
    const router = base === undefined ? this.router : this.router.startingIn(base);
    const [first, ...others] = this.all;
    if (!first) throw router.needsBase("Nothing can be read or changed");
    await Promise.all(this.all.map((each) => each.upgrade().catch(report)));
    const service = serviceFor(request, [first, ...others], router);
    const result = this.mark(await service.submit({ ...request, router }), service);
    if (result.preview) result.preview.folder = result.folder;
    return result;
  }

  review(ids: readonly string[]): Promise<Review | undefined> {
    return this.serviceOf(ids.at(-1) ?? "").review(ids);
  }

  /** Oldest first. */
  async pending(): Promise<FoldersWork> {
    this.refresh();
    const unavailable = [...this.unavailable];
    const found = await this.fromEach(async (service) => {
      const { operations, groups } = await service.pending();
      return { operations: operations.map((operation) => this.mark(operation, service)), groups };
    }, unavailable);
    const operations = found.flatMap((work) => work.operations);
    if (found.length > 1) operations.sort((one, other) => compareText(one.submittedAt, other.submittedAt));
    const places = new Map(operations.map(({ id }, index) => [id, index]));
    const placeOf = ([id = ""]: string[]): number => places.get(id) ?? 0;
    const groups = found.flatMap((work) => work.groups).sort((one, other) => placeOf(one) - placeOf(other));
    return { operations, groups, unavailable };
  }

  /** The operations that have ended, last first. */
  history(
    limit: number,
    before?: Cursor,
    matches?: (operation: InFolder<Operation>) => boolean,
  ): Promise<Slice<InFolder<Operation>>> {
    const lists = this.lists<Operation>((service, most, position) =>
      service.history(most, position, matches && ((operation) => matches(this.mark(operation, service)))),
    );
    return mergeSlices(lists, ({ endedAt = "" }) => endedAt, limit, before);
  }

  /** Newest first. */
  audit(
    limit: number,
    before?: Cursor,
    matches?: (entry: InFolder<AuditEntry>) => boolean,
  ): Promise<Slice<InFolder<AuditEntry>>> {
    const lists = this.lists<AuditEntry>((service, most, position) =>
      service.audit(most, position, matches && ((entry) => matches(this.mark(entry, service)))),
    );
    return mergeSlices(lists, ({ time }) => time, limit, before);
  }

  /** Each folder has an audit log of its own, and so a result of its own. */
  verify(): Promise<InFolder<Verification>[]> {
    return Promise.all(this.present.map(async (service) => this.mark(await service.verify(), service)));
  }

  /** A grant's `folder` is its scope inside `base`, which is left out while the base is the only folder. */
  async grants(): Promise<(Grant & { base?: string })[]> {
    const found = await this.fromEach(async (service) =>
      (await service.grants()).map((grant) => (this.namesFolders ? { ...grant, base: service.base } : grant)),
    );
    return found.flat();
  }

  async revoke(id: string): Promise<void> {
    await Promise.all(this.present.map((service) => service.revoke(id)));
  }

  /** Calls `listener` whenever an operation is queued or ended in any folder. Returns the function that stops that. */
  watch(listener: () => void): () => void {
    return this.watchEach((service) => service.watch(listener), listener);
  }

  watchLog(listener: () => void): () => void {
    return this.watchEach((service) => service.watchLog(listener), listener);
  }

  watchAudit(listener: () => void): () => void {
    return this.watchEach((service) => service.watchAudit(listener), listener);
  }

  async recover(): Promise<void> {
    await Promise.all(this.present.map((service) => service.recover()));
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map((service) => service.close()));
  }

  mark<T extends object>(item: T, { base }: Service): InFolder<T> {
    return this.namesFolders ? { ...item, folder: base } : item;
  }

  private lists<Entry extends object>(
    read: (service: Service, ...page: Parameters<ReadSlice<Entry>>) => ReturnType<ReadSlice<Entry>>,
  ): ReadSlice<InFolder<Entry>>[] {
    const { present } = this;
    return this.all.map((service) => async (limit, before) => {
      if (!present.includes(service)) return { entries: [] };
      const slice = await read(service, limit, before);
      return { ...slice, entries: slice.entries.map((entry) => this.mark(entry, service)) };
    });
  }

  /** A folder that cannot answer is added to `unavailable`, so that it does not hide the work in the others. */
  private async fromEach<T>(ask: (service: Service) => Promise<T>, unavailable: Unavailable[] = []): Promise<T[]> {
    const answers = this.all.map(async (service) => {
      try {
        return [await ask(service)];
      } catch (error) {
        if (!isExpected(error) || this.all.length === 1) throw error;
        unavailable.push({ folder: service.base, reason: explain(error) });
        return [];
      }
    });
    return (await Promise.all(answers)).flat() as T[];
  }

  private watchEach(subscribe: (service: Service) => () => void, listener: () => void): () => void {
    let stops = this.all.map(subscribe);
    const stopAll = (): void => {
      for (const stop of stops) stop();
    };
    const stopFollowing = this.onChange(() => {
      stopAll();
      stops = this.all.map(subscribe);
      listener();
    });
    return () => {
      stopFollowing();
      stopAll();
    };
  }
}
