import fs from "node:fs";
import path from "node:path";
import { isInside } from "../common/inside.ts";
import { type Confinement, cleanEnvironment, type Sandbox } from "./confinement.ts";

const SCRATCH = "/tmp";
/** bubblewrap's own /dev/shm is kept in memory, where nothing would limit what is written. */
const SCRATCH_PLACES = [SCRATCH, "/dev/shm"];
const CACHE = "/var/cache";
const SYSTEM = ["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/nix/store"];
/** Programs need these files of /etc to start. The rest is hidden, since it can hold credentials. */
const SETTINGS = /^(ld\.so\.(cache|conf|conf\.d)|ld-musl-.*|alternatives|localtime|java-.*|python3.*|perl)$/;
const NAME = "sandbox";
const ISOLATION = ["--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL", "--hostname", NAME];
/** Files of /etc that are made up, so that a program can look up `localhost` and its own user, and no others. */
const SYNTHETIC_ETC = {
  hosts: `127.0.0.1 localhost ${NAME}\n::1 localhost\n`,
  passwd: `${NAME}:x:${process.getuid?.()}:${process.getgid?.()}::${SCRATCH}:/bin/sh\n`,
  group: `${NAME}:x:${process.getgid?.()}:\n`,
  "nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
};

interface Mount {
  at: string;
  args: string[];
  /** Whether it is made read-only after everything inside it has been mounted. */
  isSealed?: boolean;
}

const readOnly = (at: string): Mount => ({ at, args: ["--ro-bind-try", at, at] });
const emptyFolder = (at: string): Mount => ({ at, args: ["--tmpfs", at], isSealed: true });

/** The sandbox starts empty, and only what is named here exists in it. The copy stands at the base folder's own path. */
export function bubblewrapArguments(confinement: Confinement, system: readonly string[]): string[] {
  const { program, args, base, copy, scratch, work, hidden, standIns = [], cache } = confinement;
  const readable = [...system, ...confinement.readable];
  const isExposed = (target: string): boolean => {
    const holders = readable.filter((folder) => isInside(target, folder));
    // What lies in the base folder is already covered by the copy, unless it is in a dependency folder.
    return isInside(target, base) ? holders.some((folder) => isInside(folder, base)) : holders.length > 0;
  };
  const masks = hidden
    .filter((each) => isExposed(each.path))
    .map(({ path: at, isFolder }) => (isFolder ? emptyFolder(at) : { at, args: ["--ro-bind", "/dev/null", at] }));
  const around = path.dirname(base);
  const mounts: Mount[] = [
    ...SCRATCH_PLACES.map((at) => ({ at, args: ["--bind", scratch, at] })),
    ...Object.keys(SYNTHETIC_ETC).map((name) => ({
      at: `/etc/${name}`,
      args: ["--ro-bind", path.join(work, name), `/etc/${name}`],
    })),
    // If the base folder is under /tmp, its parent is made read-only, so that a write beside it fails.
    ...(SCRATCH_PLACES.some((at) => isInside(around, at) && around !== at) ? [emptyFolder(around)] : []),
    ...readable.map(readOnly),
    ...standIns.map(({ at, ...own }) => ({
      at,
      args: "folder" in own ? ["--bind", own.folder, at] : ["--symlink", own.linkTo, at],
    })),
    ...(cache ? [{ at: CACHE, args: ["--bind", cache, CACHE] }] : []),
    ...masks,
    { at: base, args: ["--bind", copy, base] },
  ].sort((one, other) => one.at.length - other.at.length);
  const sealed = mounts.filter((mount) => mount.isSealed && mount.at !== base).map((mount) => mount.at);
  return [
    ...[...ISOLATION, "--json-status-fd", "3", "--proc", "/proc", "--dev", "/dev"],
    ...mounts.flatMap((mount) => mount.args),
    ...[...sealed, "/dev", "/proc", "/"].flatMap((at) => ["--remount-ro", at]),
    ...["--chdir", path.join(base, confinement.folder ?? ""), "--", program, ...args],
  ];
}

export function bubblewrap(executable: string): Sandbox {
  const settings = fs.readdirSync("/etc").filter((name) => SETTINGS.test(name));
  const system = [...SYSTEM, ...settings.map((name) => `/etc/${name}`)];
  return {
    name: "bubblewrap",
    system,
    mounts: true,
    reports: true,
    launch(confinement) {
      for (const [name, text] of Object.entries(SYNTHETIC_ETC))
        fs.writeFileSync(path.join(confinement.work, name), text);
      const args = bubblewrapArguments(confinement, system);
      // bubblewrap itself runs unconfined, so a variable such as LD_PRELOAD must reach the command alone.
      const env = cleanEnvironment({ ...confinement, scratch: SCRATCH, cache: confinement.cache && CACHE });
      const variables = Object.entries(env).flatMap(([name, value]) => ["--setenv", name, value]);
      return { executable, args: args.toSpliced(ISOLATION.length, 0, ...variables), cwd: "/", env: {} };
    },
  };
}
