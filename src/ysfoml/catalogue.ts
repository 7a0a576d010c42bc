import { getOrAdd } from "../common/collections.ts";
import type { Action, ActionTool } from "./action.ts";
import { ACTIONS } from "./actions/index.ts";
import { actionForForeignTool, aliasesOf, HANDED_ON, plainName } from "./aliases.ts";
import { LOGIC_ACTIONS } from "./logic/actions.ts";
import { LOGIC_KEYS } from "./logic/keys.ts";
import type { Vocabulary } from "./syntax/document.ts";

/** Accepted on every block. The first two are shown to the reviewer. */
export const COMMON_KEYS = ["description", "comment", "securityLevel", "actionSource", ...LOGIC_KEYS];
export const CONTENT_KEYS = ["until", "trim", "expand"];

/** The actions that need no settings. */
export const BUILT_IN: readonly Action[] = [...ACTIONS, ...LOGIC_ACTIONS];

/** The actions that a server knows, found by any spelling. */
export class Catalogue implements Vocabulary {
  readonly actions: readonly Action[];
  private readonly byName: Map<string, Action>;
  private readonly keys = new Map<Action, Map<string, string>>();

  constructor(actions: readonly Action[] = BUILT_IN) {
    this.actions = actions;
    this.byName = new Map(actions.map((action) => [action.name.toLowerCase(), action]));
  }

  find(name: string): Action | undefined {
    return this.byName.get(name.toLowerCase()) ?? this.byName.get(plainName(name));
  }

  findTool(name: string): { action: Action; tool: ActionTool } | undefined {
    for (const action of this.actions) {
      const tool = action.tools.find((each) => each.name === name);
      if (tool) return { action, tool };
    }
    return undefined;
  }

  /** The action that an unknown name stands for, as our tool for it or as another server's. */
  suggest(name: string): Action | undefined {
    return this.findTool(name)?.action ?? this.find(name) ?? this.find(actionForForeignTool(name) ?? "");
  }

  /** The parameter or common key of `action` that a written key means, among the keys `beside` it. */
  keyOf(action: Action, written: string, beside: readonly string[] = []): string | undefined {
    const keys = this.keysOf(action);
    const key = keys.get(written.toLowerCase()) ?? keys.get(plainName(written));
    const isPath = (each: string): boolean => each.toLowerCase() === "path";
    if (key !== "foldername" || !isPath(written) || !keys.has("filename")) return key;
    // Where an action takes both, `path` is the folder only if the file is named too.
    return beside.some((each) => !isPath(each) && this.keyOf(action, each) === "filename") ? key : "filename";
  }

  /** The action that is meant, where the keys are those of another: a whole-file read with `tail` reads lines. */
  meantBy(action: Action, written: readonly string[]): Action {
    const { to = "", keys = [], unless = "" } = HANDED_ON[action.name] ?? {};
    const other = this.find(to);
    if (!other) return action;
    const given = written.map((key) => this.keyOf(other, key) ?? "");
    // Only `replaceAll` has no meaning for the action that was named.
    const isOwn = written.some((key) => plainName(key) === plainName(unless)) && !given.includes("replaceAll");
    return !isOwn && given.some((key) => keys.includes(key)) ? other : action;
  }

  accepts(name: string, written: string, others: ReadonlySet<string>): boolean {
    const named = this.find(name);
    // With an unknown action any key may start a field, so that the error is about the action alone.
    if (!named) return true;
    const key = this.keyOf(named, written, [...others]) ?? this.keyOf(this.meantBy(named, [written]), written);
    if (key === undefined || key === "content") return false;
    // Beside the listed name, another name for it is more likely to be part of a value.
    return plainName(key) === plainName(written) || !others.has(key.toLowerCase());
  }

  takesContent(name: string): boolean {
    const action = this.find(name);
    return !action || action.content !== undefined;
  }

  private keysOf(action: Action): ReadonlyMap<string, string> {
    return getOrAdd(this.keys, action, () => {
      const names = [
        "action",
        ...Object.keys(action.parameters),
        ...(action.content ? ["content", ...CONTENT_KEYS] : []),
        ...(action.takesSeveralPaths ? ["paths"] : []),
        ...(action.level === "low" && !action.isControl ? ["quiet"] : []),
        ...COMMON_KEYS,
      ];
      return new Map([
        ...aliasesOf(action).map(([alias, key]) => [plainName(alias), key] as const),
        ...names.map((name) => [plainName(name), name] as const),
        ...names.map((name) => [name.toLowerCase(), name] as const),
      ]);
    });
  }
}
