import path, { type PlatformPath } from "node:path";
import { Refusal } from "../../common/errors.ts";
import { listSome, quote } from "../../common/words.ts";
import { partsBelowBase } from "./names.ts";

const MOST_LISTED = 30;
const HOW_TO_ADD = "Only the user can add a folder: with `ysfoml init` in it, --folder, or the extension's settings.";

export interface RouterOptions {
  /** Each way to spell a served folder, with that folder's real path. */
  spellings: readonly (readonly [spelling: string, folder: string])[];
  /** The real path of the folder in which relative paths start. */
  start?: string;
  /** Folders that are named and cannot be used, each with a sentence on why. */
  unavailable?: readonly { folder: string; reason: string }[];
  system?: PlatformPath;
}

/** A path as its folder's view must be asked for it. */
export interface Route {
  /** The real path of the served folder that holds it. */
  folder: string;
  /** As it was written if that means the same in `folder`, and otherwise absolute. */
  name: string;
}

/** Tells which of several served folders a path belongs to, by its spelling alone. The innermost one wins. */
export class Router {
  readonly start: string | undefined;
  private readonly options: Required<Omit<RouterOptions, "start">>;

  constructor({ start, spellings, unavailable = [], system = path }: RouterOptions) {
    this.start = start;
    this.options = { spellings, unavailable, system };
  }

  get folders(): string[] {
    return [...new Set(this.options.spellings.map(([, folder]) => folder))];
  }

  /** Refuses a path that lies in no served folder, and a relative one if there is no folder to start in. */
  route(name: string): Route {
    const { system } = this.options;
    const slashed = name.replaceAll("\\", "/");
    if (/^~(\/|$)/.test(slashed)) throw new Refusal(`${quote(name)} starts with '~'. Write it in full. ${this.list()}`);
    const isAbsolute = system.isAbsolute(slashed);
    if (!isAbsolute && this.start === undefined)
      throw this.needsBase(name === "" ? "No path is given" : `${quote(name)} is relative`);
    const absolute = system.resolve(this.start ?? "", slashed);
    const folder = this.holderOf(absolute);
    if (folder === undefined)
      throw new Refusal(`${quote(name)} is outside every served folder. ${this.list()} ${HOW_TO_ADD}`);
    return { folder, name: isAbsolute || folder === this.start ? name : absolute };
  }

  /** The same folders, with relative paths starting in the one that is named. */
  startingIn(name: string): Router {
    const { system, spellings } = this.options;
    const absolute = system.isAbsolute(name) ? system.resolve(name) : undefined;
    const start = absolute && this.holderOf(absolute);
    const isWhole = spellings.some(
      ([spelling, folder]) => folder === start && this.depthIn(spelling, absolute ?? "") === 0,
    );
    if (!isWhole)
      throw new Refusal(
        `base must be one of the served folders, and ${quote(name)} is not. ${this.list()} ${HOW_TO_ADD}`,
      );
    return new Router({ ...this.options, start });
  }

  /** For something that depends on a base folder while there is none. */
  needsBase(cause: string): Refusal {
    if (this.folders.length === 0) return new Refusal(`${this.list()} ${HOW_TO_ADD}`);
    return new Refusal(
      `${cause}, and there is no base folder. Give an absolute path in the folder that you are working in, or name that folder as base on submit_ysfoml. ${this.list()}`,
    );
  }

  /** One or more sentences that name the served folders, and those that cannot be used. */
  list(): string {
    const served = this.folders.map((folder) => quote(folder));
    return [
      served.length === 0 ? "No folder is served." : `The folders: ${listSome(served, MOST_LISTED)}.`,
      ...this.options.unavailable.map(({ folder, reason }) => `${quote(folder)} is unavailable. ${reason}`),
    ].join(" ");
  }

  private holderOf(absolute: string): string | undefined {
    const { spellings, unavailable } = this.options;
    const candidates = [
      ...spellings.map(([spelling, folder]) => ({ spelling, folder, reason: undefined })),
      ...unavailable.map(({ folder, reason }) => ({ spelling: folder, folder, reason })),
    ].map((each) => ({ ...each, depth: this.depthIn(each.spelling, absolute) }));
    const [innermost] = candidates.filter(({ depth }) => depth >= 0).sort((one, other) => one.depth - other.depth);
    if (innermost?.reason !== undefined)
      throw new Refusal(`The folder ${quote(innermost.folder)} is unavailable. ${innermost.reason} Tell the user.`);
    return innermost?.folder;
  }

  /** How many parts `absolute` has below `folder`, or -1 if it lies elsewhere. */
  private depthIn(folder: string, absolute: string): number {
    return partsBelowBase(absolute, { system: this.options.system, roots: [folder] })?.length ?? -1;
  }
}
