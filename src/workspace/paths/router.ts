import path, { type PlatformPath } from "node:path";
import { Refusal } from "../../common/errors.ts";
import { listSome, quote } from "../../common/words.ts";
import { howToAdd, partsBelowBase, plainPath } from "./names.ts";

const MOST_LISTED = 30;

export interface RouterOptions {
  /** Each way to spell a served folder, with that folder's real path. */
  spellings: readonly (readonly [spelling: string, folder: string])[];
  /** The real path of the server's base folder. */
  base?: string;
  /** The real path of the folder in which relative paths start, if that is not the base. */
  start?: string;
  /** Folders that are named and cannot be used, each with a sentence on why. */
  unavailable?: readonly { folder: string; reason: string }[];
}

/** Where a path, as it was written, leads. */
export interface Route {
  /** The real path of the innermost served folder that holds it. */
  folder: string;
  /** Its absolute path, starting with `folder`. */
  absolute: string;
}

/** Tells which of several served folders a path belongs to, by its spelling alone. */
export class Router {
  readonly start: string | undefined;
  /** Plain data, from which another process can make the same router. */
  readonly options: RouterOptions;
  private readonly system: PlatformPath;

  constructor(options: RouterOptions, system: PlatformPath = path) {
    this.options = options;
    this.start = options.start ?? options.base;
    this.system = system;
  }

  /** A router for folders that are known only by their real paths. */
  static over(base: string, others: readonly string[]): Router {
    return new Router({ base, spellings: [base, ...others].map((folder) => [folder, folder]) });
  }

  get folders(): string[] {
    return [...new Set(this.options.spellings.map(([, folder]) => folder))];
  }

  isAbsolute(name: string): boolean {
    return this.system.isAbsolute(this.plain(name));
  }

  /** Refuses a path that lies in no served folder, and a relative one if there is no folder to start in. */
  route(name: string): Route {
    const plain = this.plain(name);
    const isAbsolute = this.system.isAbsolute(plain);
    if (!isAbsolute && /^\s*(~(\/|$)|[a-z]:|[a-z][a-z\d+.-]+:\/\/|file:\/)/i.test(plain))
      throw new Refusal(`${quote(name)} is not a path in a served folder. Write the path in full. ${this.list()}`);
    if (!isAbsolute && this.start === undefined)
      throw this.needsBase(name === "" ? "No path is given" : `${quote(name)} is relative`);
    const found = this.find(this.system.resolve(this.start ?? "", plain));
    if (!found) throw new Refusal(`${quote(name)} is outside every served folder. ${this.list()} ${howToAdd()}`);
    const absolute = this.system.join(found.folder, found.parts.join("/"));
    return { folder: found.folder, absolute };
  }

  /** A spelling of `name` that means the same to the folder `home`, and in a later call that does not name a `base`. */
  qualify(name: string, home: string): string {
    const { folder, absolute } = this.route(name);
    return this.isAbsolute(name) || [folder, this.start, this.options.base].every((each) => each === home)
      ? name
      : absolute;
  }

  /** The other served folder whose name a relative path starts with, and so was perhaps meant for. */
  namesake(name: string): { folder: string; first: string } | undefined {
    const [first = ""] = this.plain(name).split("/");
    const fits = ([spelling, folder]: readonly string[]): boolean =>
      folder !== this.start && first !== "" && this.system.basename(spelling ?? "") === first;
    const folder = this.options.spellings.find(fits)?.[1];
    return folder === undefined ? undefined : { folder, first };
  }

  /** The same folders, with relative paths starting in the one that is named. */
  startingIn(name: string): Router {
    const found = this.isAbsolute(name) ? this.find(this.system.resolve(this.plain(name))) : undefined;
    if (found?.parts.length === 0) return new Router({ ...this.options, start: found.folder }, this.system);
    throw new Refusal(
      `base must be one of the served folders, and ${quote(name)} is not. ${this.list()} ${howToAdd()}`,
    );
  }

  /** For something that depends on a base folder while there is none. */
  needsBase(cause: string): Refusal {
    if (this.folders.length === 0) return new Refusal(`${this.list()} ${howToAdd()}`);
    return new Refusal(
      `${cause}, and there is no base folder. Give an absolute path in the folder that you are working in, or name that folder as base on submit_ysfoml. ${this.list()}`,
    );
  }

  /** One or more sentences that name the served folders, and those that cannot be used. */
  list(): string {
    const { unavailable = [] } = this.options;
    const served = this.folders.map((folder) => quote(folder));
    return [
      served.length === 0 ? "No folder is served." : `The folders: ${listSome(served, MOST_LISTED)}.`,
      ...unavailable.map(({ folder, reason }) => `${quote(folder)} is unavailable. ${reason}`),
    ].join(" ");
  }

  private plain(name: string): string {
    return plainPath(name, this.system).replaceAll("\\", "/");
  }

  private find(absolute: string): { folder: string; parts: string[] } | undefined {
    const { spellings, unavailable = [] } = this.options;
    const candidates = [
      ...spellings.map(([spelling, folder]) => ({ spelling, folder, reason: undefined })),
      ...unavailable.map(({ folder, reason }) => ({ spelling: folder, folder, reason })),
    ].flatMap((candidate) => {
      const parts = partsBelowBase(absolute, { system: this.system, roots: [candidate.spelling] });
      return parts ? { ...candidate, parts } : [];
    });
    const [innermost] = candidates.sort((one, other) => one.parts.length - other.parts.length);
    if (innermost?.reason !== undefined)
      throw new Refusal(`The folder ${quote(innermost.folder)} is unavailable. ${innermost.reason} Tell the user.`);
    return innermost;
  }
}
