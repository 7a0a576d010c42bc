import path from "node:path";

export interface HiddenPath {
  /** An absolute path. */
  path: string;
  isFolder: boolean;
}

/** What is shown at a path outside the base folder in place of what is there: a writable folder of ours, or a link. */
export type StandIn = { at: string; folder: string } | { at: string; linkTo: string };

/** What one command may read and write. Every path is absolute. */
export interface Confinement {
  program: string;
  args: readonly string[];
  stdin?: string;
  /** Where it starts, relative to the base folder. */
  folder?: string;
  /** The real base folder, which stays out of reach, and the copy that stands in for it. */
  base: string;
  copy: string;
  /** Its temporary and home folder. */
  scratch: string;
  /** A folder for the sandbox's own files, which the command cannot see. */
  work: string;
  /** What it may read besides the system's folders: the program's files, and the base's dependency folders. */
  readable: readonly string[];
  /** These existing paths are hidden even if they lie inside a readable folder. */
  hidden: readonly HiddenPath[];
  standIns?: readonly StandIn[];
  /** A writable folder that outlives the command, for Go's build cache. */
  cache?: string;
  /** The folders of further programs that it may start by name. */
  searched?: readonly string[];
  /** The user's variables, which beat ours. */
  env?: Readonly<Record<string, string>>;
}

export interface Launch {
  executable: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
}

/** One system's way of confining a command. */
export interface Sandbox {
  name: string;
  /** The system's folders that every command may read. */
  system: readonly string[];
  /** Whether it can show a folder at another place. If not, the copy holds links to the dependency folders. */
  mounts: boolean;
  /** Whether it tells, as lines of JSON on descriptor 3, its `child-pid` and the command's `exit-code`. */
  reports: boolean;
  launch(confinement: Confinement): Launch;
}

/** Nothing of the server's own environment is passed on. */
export function cleanEnvironment({ program, scratch, cache, searched = [], env }: Confinement): Record<string, string> {
  const system = ["/usr/local/bin", "/usr/bin", "/bin"];
  const others = searched.filter((folder) => !system.includes(folder));
  const PATH = [...new Set([path.dirname(program), ...others, ...system])].join(":");
  // Python's caches would otherwise come back for review after every run.
  const plain = { LANG: "C.UTF-8", TERM: "dumb", PYTHONDONTWRITEBYTECODE: "1" };
  return { PATH, HOME: scratch, TMPDIR: scratch, ...plain, ...(cache && { GOCACHE: `${cache}/go` }), ...env };
}
