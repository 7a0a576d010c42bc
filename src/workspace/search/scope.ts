import { getOrAdd } from "../../common/collections.ts";
import { formatByName } from "../../formats/extract/formats.ts";
import { FilePattern } from "../paths/glob.ts";
import { nameOf, parentOf } from "../paths/real-paths.ts";
import type { Place, View } from "../view/view.ts";
import { IgnoreRules, isIgnored, type Scope } from "./ignore-rules.ts";

/** These may hold no NUL, and ripgrep would then search their markup. */
const TEXTUAL_DOCUMENTS = ["--type-add=document:*.{[pP][dD][fF],ipynb,[eE][mM][lL]}", "--type-not=document"];

/** Decides which files a search covers. Its flags only save ripgrep work; `admits` has the last word. */
export class SearchScope {
  private readonly view: View;
  private readonly folder: Place;
  private readonly all: boolean;
  private readonly pattern: FilePattern;
  private readonly rules: IgnoreRules;
  /** Undefined for a folder that is not entered. */
  private readonly scopes = new Map<string, Scope[] | undefined>();
  private readonly above: Scope[];
  private readonly areRulesStaged: boolean;

  constructor(view: View, folder: Place, options: { filePattern?: string; all: boolean; areRulesStaged: boolean }) {
    const { filePattern, all } = options;
    this.view = view;
    this.folder = folder;
    this.all = all;
    this.areRulesStaged = options.areRulesStaged;
    this.pattern = new FilePattern(filePattern);
    this.rules = new IgnoreRules(view, all);
    this.above = this.rules.above(folder.path);
  }

  /**
   * ripgrep is told to open only files with certain names, none of which is a document's. It is not then asked to name
   * the files that it skips, since there would be so many that the search took several times as long.
   */
  get skipsByName(): boolean {
    const names = this.pattern.wanted.map(nameOf);
    const isPlain = (name: string): boolean => /^[\w.*?-]*\.\w+$/.test(name) && !name.includes("**");
    return names.length > 0 && names.every((name) => isPlain(name) && !formatByName(name));
  }

  /** Only `.gitignore` files inside the base folder count, as for the trees. */
  flags(): string[] {
    // A type, unlike a glob, does not override the ignore rules.
    const types = this.skipsByName
      ? [...this.pattern.wanted.map((name) => `--type-add=named:${nameOf(name)}`), "--type=named"]
      : TEXTUAL_DOCUMENTS;
    const ignoring = [
      ...["--no-require-git", "--no-ignore-dot", "--no-ignore-global", "--no-ignore-exclude", "--no-ignore-parent"],
      ...(this.above.length === 1 && this.above[0]?.folder === "" ? ["--ignore-file=.gitignore"] : []),
      ...(this.view.disk.ignoresCase ? ["--ignore-file-case-insensitive"] : []),
    ];
    return [
      ...["--hidden", "--glob=!.git", ...(this.all ? [] : ["--glob=!node_modules/"]), ...types],
      ...(this.all || this.areRulesStaged ? ["--no-ignore"] : ignoring),
      ...["--", `./${this.folder.path}`],
    ];
  }

  /** Like `admits`, for a file that ripgrep found. It skips the ignore rules where ripgrep has applied them all. */
  admitsFound(path: string): boolean {
    return this.areRulesStaged || this.above.length > 0 ? this.admits(path) : this.isWanted(path);
  }

  admits(path: string): boolean {
    if (!this.isWanted(path)) return false;
    const scopes = this.scopesIn(parentOf(path));
    return scopes !== undefined && !isIgnored(scopes, path, "file");
  }

  private isWanted(path: string): boolean {
    const { view, folder } = this;
    if (!this.pattern.matches(path)) return false;
    if (view.protection.isUnreachable(path) || view.isSecret(path)) return false;
    const rest = folder.path === "" ? `/${path}` : path.slice(folder.path.length);
    return folder.asked === folder.path || !view.protection.isSecret(folder.asked + rest);
  }

  private scopesIn(folder: string): Scope[] | undefined {
    return getOrAdd(this.scopes, folder, () => {
      if (folder === this.folder.path) return this.rules.within(folder, this.above);
      const outer = this.scopesIn(parentOf(folder));
      return outer && this.rules.enters(folder, outer) ? this.rules.within(folder, outer) : undefined;
    });
  }
}
