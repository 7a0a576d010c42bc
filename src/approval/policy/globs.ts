import { explain, UsageError } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { absolute } from "../../config/locations.ts";
import { globTest, type PathTest } from "../../workspace/paths/glob.ts";

/** Forms that other tools know, and that would match nothing here. */
const UNSUPPORTED: [RegExp, string][] = [
  [/(^|[\\/])\.\.([\\/]|$)/, "has '..' in it. Write it from the base folder down"],
  [/^!/, "starts with '!'. List the paths that the rule is for"],
  [/[@+*?!]\(/, "has a group in parentheses. Write choices as {a,b}"],
  [/\\[\])]/, "escapes a bracket. Write it plainly: '\\' is a separator"],
];

const slashed = (path: string): string => path.normalize("NFC").replaceAll("\\", "/");

/**
 * A test of real paths against one rule's globs. A folder's name covers what is in it. A rule that restricts is read in
 * every way that it may be meant: it ignores case, a bare name counts at any depth, and `[ab]` is also a choice.
 */
export function pathTest(written: readonly string[], roots: readonly string[], restricts: boolean): PathTest {
  const matcher = (globs: string[]): PathTest => {
    try {
      const withContents = globs.map((glob) => `${glob}/**`);
      return globTest(withContents, { ignoreCase: restricts, strictSets: !restricts });
    } catch (error) {
      throw new UsageError(`The rule paths ${quote(written.join(", "))} cannot be used. ${explain(error)}`);
    }
  };
  const globs = written.map(readGlob);
  const fromBase = matcher(globs.map((glob) => belowBase(glob, roots, restricts)));
  const fromTop = matcher(restricts ? globs.filter((glob) => /^([a-z]:)?\//i.test(glob)) : []);
  return (path) => fromBase(path) || roots.some((root) => fromTop(slashed(`${root}/${path}`).replace(/^\/+/, "")));
}

function readGlob(written: string): string {
  const fault = UNSUPPORTED.find(([form]) => form.test(written))?.[1];
  if (fault) throw new UsageError(`The rule path ${quote(written)} ${fault}.`);
  return slashed(/^~[\\/]/.test(written) ? absolute(written) : written).replace(/(?<=.)\/$/, "");
}

/** An absolute path that leads into the base folder means that place. Any other leading `/` stands for the base folder. */
function belowBase(glob: string, roots: readonly string[], restricts: boolean): string {
  const root = roots.map((each) => `${slashed(each)}/`).find((each) => `${glob}/`.startsWith(each)) ?? "";
  const parts = glob
    .slice(root.length)
    .split("/")
    .filter((part) => part !== "" && part !== ".");
  return [...(restricts && !glob.includes("/") ? ["**"] : []), ...parts].join("/");
}
