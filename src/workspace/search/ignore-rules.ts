import type { Ignore } from "ignore";
import { isExpected, Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";
import { decodeLeniently } from "../../formats/text/encoding.ts";
import { readBytes } from "../../storage/content.ts";
import { isForeign } from "../paths/foreign.ts";
import { isQuickToMatch, matcher } from "../paths/patterns.ts";
import { ancestorsOf, childOf, nameOf } from "../paths/real-paths.ts";
import type { View } from "../view/view.ts";

/** The rules of one `.gitignore`, which speak of paths below its folder. */
export interface Scope {
  folder: string;
  rules: Ignore;
}

export function isIgnored(scopes: readonly Scope[], path: string, kind: "file" | "folder"): boolean {
  for (const { folder, rules } of scopes) {
    const { ignored, unignored } = rules.test(
      path.slice(folder === "" ? 0 : folder.length + 1) + (kind === "folder" ? "/" : ""),
    );
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Decides which folders and files trees and searches skip. With `all`, they skip only unreachable ones. */
export class IgnoreRules {
  private readonly view: View;
  private readonly all: boolean;

  constructor(view: View, all = false) {
    this.view = view;
    this.all = all;
  }

  enters(folder: string, scopes: readonly Scope[]): boolean {
    if (this.view.protection.isUnreachable(folder)) return false;
    return this.all || (nameOf(folder) !== "node_modules" && !isIgnored(scopes, folder, "folder"));
  }

  /** The rules from the folders above `start`. If they ignore `start` itself, they are dropped, since it was asked for. */
  above(start: string): Scope[] {
    if (start === "") return [];
    if (isForeign(start))
      throw new Refusal(`${quote(start)} is in another folder than this document's first. Send this block by itself.`);
    const scopes = [...ancestorsOf(start), ""].reduceRight<Scope[]>((outer, folder) => this.within(folder, outer), []);
    return isIgnored(scopes, start, "folder") ? [] : scopes;
  }

  within(folder: string, outer: Scope[]): Scope[] {
    const path = childOf(folder, ".gitignore");
    try {
      const stat = this.all ? undefined : this.view.files.stat(path);
      if (stat?.kind !== "file") return outer;
      const text = decodeLeniently(readBytes(this.view.files.content(path), Math.min(stat.size, MIB)));
      // Leaving a slow rule out is safe, as that only lists more files.
      return [
        { folder, rules: matcher(text.split(/\r?\n/).filter(isQuickToMatch), this.view.disk.ignoresCase) },
        ...outer,
      ];
    } catch (error) {
      if (!isExpected(error)) throw error;
      return outer;
    }
  }
}
