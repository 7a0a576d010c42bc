import vm from "node:vm";
import { JSONPathEnvironment, JSONPathError, JSONPathQuery, type JSONValue, jsonpath } from "json-p3";
import { getNodeValue, type Node } from "jsonc-parser";
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { visibleLine } from "../../common/visible.ts";
import { quote, shorten } from "../../common/words.ts";
import { keyOf } from "./tree.ts";

const QUERY_SECONDS = 3;
const MOST_MATCHES = 200_000;

const RUN_WORK = new vm.Script("work()");
const context = vm.createContext();

export type Key = string | number;

interface Selected {
  node: Node;
  location: Key[];
}

/** A path as a reader would write it, and can send back. */
export function spellLocation(location: readonly Key[]): string {
  const step = (key: Key): string =>
    typeof key === "string" && /^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return `$${location.map(step).join("")}`;
}

/** An RFC 9535 path, run over a syntax tree so that each match knows its place in the text. */
export class Query {
  private readonly path: string;
  private readonly root: Node;
  private readonly environment = new JSONPathEnvironment({ maxRecursionDepth: 500 });
  private readonly compiled: JSONPathQuery;
  private readonly data: JSONValue;
  private readonly members = new Map<Node, Map<Key, Node | undefined>>();

  constructor(path: string, root: Node) {
    this.path = path;
    this.root = root;
    this.compiled = this.guarded(() => this.environment.compile(path));
    this.data = this.guarded(() => getNodeValue(root));
  }

  matches(): Selected[] {
    return this.run(this.compiled);
  }

  /** The objects that lack the path's last key, or the arrays that end just before its last index. */
  missingMembers(): { container: Node; key: Key }[] {
    const { segments } = this.compiled;
    const last = segments.at(-1);
    const [selector, ...others] = last?.selectors ?? [];
    if (!selector || others.length > 0 || String(last).startsWith("..")) return [];
    const { NameSelector, IndexSelector } = jsonpath.selectors;
    if (!(selector instanceof NameSelector || selector instanceof IndexSelector)) return [];
    const key = selector instanceof NameSelector ? selector.name : selector.index;
    const parents = this.run(new JSONPathQuery(this.environment, segments.slice(0, -1)));
    return [...new Set(parents.map(({ node }) => node))]
      .filter((node) =>
        typeof key === "string"
          ? node.type === "object" && !this.child(node, key)
          : node.type === "array" && node.children?.length === key,
      )
      .map((container) => ({ container, key }));
  }

  private run(query: JSONPathQuery): Selected[] {
    return this.guarded(() => {
      const selected: Selected[] = [];
      for (const { location } of query.lazyQuery(this.data)) {
        const node = location.reduce<Node | undefined>((parent, key) => parent && this.child(parent, key), this.root);
        if (node && selected.push({ node, location }) > MOST_MATCHES)
          throw new Refusal(`${quote(this.path)} has over ${MOST_MATCHES} matches. Use a narrower path.`);
      }
      return selected;
    });
  }

  /** Of a key that is given twice, the last counts, as for every common reader. */
  private child(parent: Node, key: Key): Node | undefined {
    if (parent.type === "array") return parent.children?.at(Number(key));
    const index = (): Map<Key, Node | undefined> =>
      new Map(parent.children?.map((property) => [keyOf(property), property.children?.[1]]));
    return getOrAdd(this.members, parent, index).get(key);
  }

  /** A filter's regular expression can run for years, and only a script's time limit can interrupt one. */
  private guarded<T>(work: () => T): T {
    try {
      return RUN_WORK.runInContext(Object.assign(context, { work }), { timeout: QUERY_SECONDS * 1000 });
    } catch (error) {
      if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT")
        throw new Refusal(`${quote(this.path)} took over ${QUERY_SECONDS} s. Use a simpler path.`);
      if (!(error instanceof JSONPathError || error instanceof RangeError)) throw error;
      throw new Refusal(
        `${quote(this.path)} cannot be used: ${visibleLine(shorten(error.message, 200))}. Write an RFC 9535 path, such as $.a.b[0], $["a-b"] or $.list[?@.id == 1].`,
      );
    } finally {
      context.work = undefined;
    }
  }
}
