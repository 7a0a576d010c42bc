import vm from "node:vm";
import { JSONPathEnvironment, JSONPathError, JSONPathQuery, type JSONValue, jsonpath } from "json-p3";
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { visibleLine } from "../../common/visible.ts";
import { quote, shorten } from "../../common/words.ts";
import type { JsonNode, Key } from "./tree.ts";

const QUERY_SECONDS = 3;
const MOST_MATCHES = 200_000;

const RUN_WORK = new vm.Script("work()");
const context = vm.createContext();

interface Selected {
  node: JsonNode;
  location: Key[];
}

/** A path can match one value several times. */
export function distinct(matches: readonly Selected[]): JsonNode[] {
  return [...new Map(matches.map(({ node }) => [node.start, node])).values()];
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
  private readonly root: JsonNode;
  private readonly environment = new JSONPathEnvironment({ maxRecursionDepth: 500 });
  private readonly compiled: JSONPathQuery;
  private readonly data: JSONValue;
  /** The ids of each container's members, by where the container starts. */
  private readonly items = new Map<number, Int32Array>();
  private readonly members = new Map<number, Map<Key | undefined, number>>();

  constructor(path: string, { root, data }: { root: JsonNode; data: unknown }) {
    this.path = path;
    this.root = root;
    this.compiled = this.guarded(() => this.environment.compile(path));
    this.data = data as JSONValue;
  }

  matches(): Selected[] {
    return this.run(this.compiled);
  }

  /** The objects that lack the path's last key, or the arrays that end just before its last index. */
  missingMembers(): { container: JsonNode; key: Key }[] {
    const { segments } = this.compiled;
    const last = segments.at(-1);
    const [selector, ...others] = last?.selectors ?? [];
    if (!selector || others.length > 0 || String(last).startsWith("..")) return [];
    const { NameSelector, IndexSelector } = jsonpath.selectors;
    if (!(selector instanceof NameSelector || selector instanceof IndexSelector)) return [];
    const key = selector instanceof NameSelector ? selector.name : selector.index;
    const parents = this.run(new JSONPathQuery(this.environment, segments.slice(0, -1)));
    return distinct(parents)
      .filter((node) =>
        typeof key === "string"
          ? node.type === "object" && !this.child(node, key)
          : node.type === "array" && this.itemsOf(node).length === key,
      )
      .map((container) => ({ container, key }));
  }

  private run(query: JSONPathQuery): Selected[] {
    const locations = this.guarded(() => {
      const found: Key[][] = [];
      for (const { location } of query.lazyQuery(this.data)) {
        if (found.push(location) > MOST_MATCHES)
          throw new Refusal(`${quote(this.path)} has over ${MOST_MATCHES} matches. Use a narrower path.`);
      }
      return found;
    });
    return locations.flatMap((location) => {
      const node = location.reduce<JsonNode | undefined>((parent, key) => parent && this.child(parent, key), this.root);
      return node ? { node, location } : [];
    });
  }

  /** Of a key that is given twice, the last counts, as for every common reader. */
  private child(parent: JsonNode, key: Key): JsonNode | undefined {
    const index = (): Map<Key | undefined, number> => {
      const ids = new Map<Key | undefined, number>();
      for (const id of parent.childIds()) ids.set(parent.child(id).name, id);
      return ids;
    };
    const id =
      parent.type === "array"
        ? this.itemsOf(parent).at(Number(key))
        : getOrAdd(this.members, parent.start, index).get(key);
    return id === undefined ? undefined : parent.child(id);
  }

  private itemsOf(array: JsonNode): Int32Array {
    return getOrAdd(this.items, array.start, () => array.childIds());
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
