// A command that fails for want of something that the sandbox withholds says only "not found", so the cause is added.
import path from "node:path";
import { isInside } from "../common/inside.ts";
import { listSome, quote } from "../common/words.ts";
import { isInGit } from "../workspace/paths/protection.ts";
import { nameOf, parentOf } from "../workspace/paths/real-paths.ts";
import type { Copy } from "./copy.ts";

const MOST_TRIED = 200;

const SIGNS: [sign: RegExp, cause: string][] = [
  [
    /ENOTFOUND|EAI_AGAIN|ENETUNREACH|network is unreachable|(could not|couldn't|unable to) resolve host|failure in name resolution|name or service not known|dial (tcp|udp)|UnknownHost|offline mode|GOPROXY=off/i,
    "There is no network, so nothing can be downloaded.",
  ],
  [/ECONNREFUSED|connection refused/i, "Servers on the user's machine, such as a database, are out of reach."],
  [
    /not a git repo|\.git\b(?![-\w.]).*(no such file|not found|not exist)|(ENOENT|no such file).*\.git\b/i,
    "There is no .git.",
  ],
  [/EROFS|read-only file system/i, "Only the project and $TMPDIR can be written, and installed packages cannot."],
  [
    /: (command )?not found$|spawn \S+ ENOENT|env: .*: No such file|executable file not found/im,
    "Only the system's programs and those of exec.allow are there.",
  ],
];
const LACKS_PACKAGE = /cannot find (module|package)|MODULE_NOT_FOUND|: (command )?not found$/im;

/** Whether a file's name stands in the text as a word of its own, so that `process.env` is not taken for `.env`. */
function mentions(text: string, file: string): boolean {
  const name = nameOf(file).replace(/[^\w]/g, "\\$&");
  return new RegExp(`(?<![\\w.)\\]-])${name}(?![\\w-]|\\.\\w)`).test(text);
}

function linksOutside({ copied, visible }: Copy): string[] {
  const base = visible.view.disk.root;
  return [...copied].flatMap(([link, { entry }]) =>
    entry.kind === "link" && !isInside(path.resolve(base, parentOf(link), entry.target), base) ? link : [],
  );
}

/** A sentence on what the sandbox withholds, if the output of a failed command suggests that it is the cause. */
export function describeWithheld(output: string, copy: Copy): string | undefined {
  const named = (paths: readonly string[]): string =>
    listSome(
      paths.slice(0, MOST_TRIED).flatMap((each) => (mentions(output, each) ? quote(each) : [])),
      3,
    );
  const { withheld } = copy.dependencies;
  const secrets = named([...copy.visible.hidden].filter((each) => !isInGit(each)));
  const links = named(linksOutside(copy).filter((link) => !withheld.includes(link)));
  const causes = [
    ...SIGNS.flatMap(([sign, cause]) => (sign.test(output) ? cause : [])),
    secrets && `Secrets are left out: ${secrets}.`,
    links && `Links that lead outside the base folder lead nowhere: ${links}.`,
    withheld.length > 0 &&
      LACKS_PACKAGE.test(output) &&
      `${listSome(withheld.map(quote), 3)} could not be shared: packages outside the base folder must be in a readable folder named node_modules.`,
  ].filter(Boolean);
  return causes.length > 0 ? `The sandbox may be the cause. ${causes.join(" ")}` : undefined;
}
