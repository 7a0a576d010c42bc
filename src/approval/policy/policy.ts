import { getOrAdd } from "../../common/collections.ts";
import { UsageError } from "../../common/errors.ts";
import { exceeds, type Level } from "../../common/levels.ts";
import { didYouMean, quote } from "../../common/words.ts";
import type { Rule } from "../../config/schema.ts";
import type { Settings } from "../../config/settings.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import type { PathTest } from "../../workspace/paths/glob.ts";
import { type Change, changesIn, folderMoves, spellOut } from "../../workspace/view/change-set.ts";
import type { Catalogue } from "../../ysfoml/catalogue.ts";
import type { Verdict } from "../operation.ts";
import { type Touch, withEquivalents } from "./equivalents.ts";
import { pathTest } from "./globs.ts";
import { covers, type Grant, isGrantable, namedPaths, scopeOf } from "./grants.ts";
import { describeWarning, WARNINGS, type Warning } from "./warnings.ts";

export interface Case {
  level: Level;
  changes: readonly Change[];
  touches: readonly Touch[];
  warnings: Warning[];
  /** The id of the command or download that this change follows. */
  follows?: string;
}

interface CompiledRule extends Rule {
  name: string;
  matches(touch: Touch): boolean;
}

/** The other served folders that hold a path, outermost first, each with its spellings and the path that it has there. */
type HoldersOf = (path: string) => { roots: readonly string[]; path: string }[];

/** A rule's paths start at each folder anew. A deny or ask rule applies if it matches from any served folder around the path. */
function testInFolders(rule: Rule, paths: readonly string[], roots: readonly string[], holdersOf: HoldersOf): PathTest {
  const restricts = rule.decision !== "allow";
  const own = pathTest(paths, roots, restricts);
  const tests = new Map<string, PathTest>();
  return (path) => {
    const verdicts = holdersOf(path).map((holder) =>
      getOrAdd(tests, holder.roots.join("\0"), () => pathTest(paths, holder.roots, restricts))(holder.path),
    );
    if (!isForeign(path)) verdicts.push(own(path));
    return restricts ? verdicts.includes(true) : verdicts.at(-1) === true;
  };
}

function compile(
  rule: Rule,
  index: number,
  catalogue: Catalogue,
  roots: readonly string[],
  holdersOf: HoldersOf,
): CompiledRule {
  const name = `rules[${index}]`;
  const actions = rule.actions?.map((written) => {
    const action =
      written === "undo" ? written : (catalogue.find(written) ?? catalogue.findTool(written)?.action)?.name;
    if (action) return action;
    const names = catalogue.actions.map((each) => each.name);
    throw new UsageError(
      `${name} of the configuration names the unknown action ${quote(written)}. ${didYouMean(written, names)}`,
    );
  });
  const matchesPath = rule.paths && testInFolders(rule, rule.paths, roots, holdersOf);
  const matches = ({ action, path }: Touch): boolean =>
    (actions?.includes(action) ?? true) && (matchesPath?.(path) ?? true);
  return { ...rule, name, matches };
}

/** A rule with paths must see everything that goes along with a moved folder. */
function withEveryPath(given: Case): Case {
  const inside = folderMoves(given.changes).flatMap((move) => {
    const actions = given.touches.filter(({ path }) => path === move.path).map(({ action }) => action);
    return [...changesIn(move)].flatMap(({ path }) => actions.map((action) => ({ action, path })));
  });
  return { ...given, changes: spellOut(given.changes), touches: [...given.touches, ...inside] };
}

function verdictOf({ decision, name, reason }: CompiledRule, fallback: string): Verdict {
  return { decision, rule: name, why: `${fallback}${reason ? `: ${reason}` : ""} (${name}).` };
}

/** Decides whether a change is refused, put before a person, or applied at once. It knows nothing of any client. */
export class Policy {
  private readonly rules: CompiledRule[];
  private readonly autoApprove: Settings["autoApprove"];

  /** `roots` are the ways to spell the base folder. */
  constructor(settings: Settings, catalogue: Catalogue, roots: readonly string[], holdersOf: HoldersOf = () => []) {
    this.rules = settings.rules.map((rule, index) => compile(rule, index, catalogue, roots, holdersOf));
    this.autoApprove = settings.autoApprove;
  }

  /** A rule stops a read only if it names the action. Hiding a file from every read is what `secrets` is for. */
  judgeReads(touches: readonly Touch[]): Verdict | undefined {
    return this.firstRestriction("deny", withEquivalents(touches), (rule) => rule.actions !== undefined);
  }

  judge(given: Case, grants: readonly Grant[]): Verdict {
    const { level, changes, touches, warnings, follows } = this.rules.some((rule) => rule.paths)
      ? withEveryPath(given)
      : given;
    const restrictable = withEquivalents(touches, changes);
    const denied = this.firstRestriction("deny", restrictable);
    if (denied) return denied;
    if (level === "extremelyHigh")
      return { decision: "ask", rule: "always:command", why: "A command always needs a person." };
    if (follows) return { decision: "ask", rule: "always:follows", why: `It follows the effect of ${follows}.` };
    if (touches.some(({ action }) => action === "restoreFiles"))
      return { decision: "ask", rule: "always:restore", why: "A restore always needs a person." };
    const warning = warnings.find(({ kind }) => WARNINGS[kind].alwaysAsks);
    if (warning) return { decision: "ask", rule: `always:${warning.kind}`, why: describeWarning(warning) };
    return (
      this.firstRestriction("ask", restrictable) ??
      this.allowByRule(changes, touches) ??
      this.allowByLevelOrGrant({ level, changes, touches, warnings }, grants) ?? {
        decision: "ask",
        rule: "default",
        why: "No rule allows it.",
      }
    );
  }

  private firstRestriction(
    decision: "deny" | "ask",
    touches: readonly Touch[],
    counts = (_: Rule): boolean => true,
  ): Verdict | undefined {
    for (const rule of this.rules.filter((each) => each.decision === decision && counts(each))) {
      const touch = touches.find(rule.matches);
      if (touch)
        return verdictOf(
          rule,
          `The user ${decision === "deny" ? "forbids" : "wants to be asked about"} ${touch.action} on ${quote(touch.path)}`,
        );
    }
    return undefined;
  }

  private allowByRule(changes: readonly Change[], touches: readonly Touch[]): Verdict | undefined {
    const allowing = this.rules.filter((rule) => rule.decision === "allow");
    if (allowing.length === 0) return undefined;
    const named = new Set(namedPaths(changes));
    const used = new Set(
      touches.filter(({ path }) => named.has(path)).map((touch) => allowing.find((rule) => rule.matches(touch))),
    );
    const rules = [...used].filter((rule) => rule !== undefined);
    if (!rules[0] || used.has(undefined)) return undefined;
    return verdictOf({ ...rules[0], name: rules.map((rule) => rule.name).join(", ") }, "The user allows this");
  }

  private allowByLevelOrGrant(given: Case, grants: readonly Grant[]): Verdict | undefined {
    if (this.autoApprove !== "none" && !exceeds(given.level, this.autoApprove)) {
      return {
        decision: "allow",
        rule: "autoApprove",
        why: `The user approves changes up to level ${this.autoApprove} in advance.`,
      };
    }
    if (grants.length === 0 || !isGrantable(given)) return undefined;
    const wanted = scopeOf(
      given.changes,
      given.touches.map((touch) => touch.action),
    );
    const grant = grants.find((each) => covers(each, wanted));
    return (
      grant && {
        decision: "allow",
        rule: `grant:${grant.id}`,
        why: `The user allows changes like this in ${quote(grant.folder || ".")} for now.`,
      }
    );
  }
}
