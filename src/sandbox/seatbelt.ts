// macOS's sandbox-exec.
import { type Confinement, cleanEnvironment, type Sandbox } from "./confinement.ts";

const SYSTEM = [
  ...["/usr", "/bin", "/sbin", "/System/Library", "/System/Cryptexes", "/System/Volumes/Preboot/Cryptexes"],
  ...["/Library/Apple", "/Library/Developer", "/Library/Frameworks", "/Library/Java", "/Applications/Xcode.app"],
  ...["/opt/homebrew/Cellar", "/opt/homebrew/opt", "/opt/homebrew/bin", "/opt/homebrew/lib", "/opt/homebrew/include"],
  ...["/opt/homebrew/etc/openssl@3", "/private/var/db/dyld", "/private/var/db/timezone", "/private/var/select"],
  // Intel Homebrew's Node exits if it is denied its OpenSSL settings, and Xcode's tools check that the licence was accepted.
  ...["/usr/local/etc/openssl@3", "/private/etc/ssl", "/Library/Preferences/com.apple.dt.Xcode.plist"],
  "/nix/store",
];

const READ = "file-read-data file-read-xattr file-map-executable";
const PREAMBLE = [
  "(version 1)",
  "(deny default)",
  "(allow process-exec process-fork)",
  "(allow signal process-info* (target same-sandbox))",
  // kern.procargs is left out, since it shows other processes' environments.
  '(allow sysctl-read (sysctl-name-prefix "hw.") (sysctl-name-prefix "machdep.cpu.") (sysctl-name-prefix "kern.os") (sysctl-name "kern.version" "kern.hostname" "kern.argmax" "kern.maxfilesperproc" "kern.usrstack64"))',
  // Python's process pools ask for the first, and Java and Node for the others. Java reads kern.grade_cputype by a write.
  '(allow sysctl-read (sysctl-name "kern.sysv.semmni" "sysctl.proc_cputype" "vm.loadavg"))',
  '(allow sysctl-write (sysctl-name "kern.grade_cputype"))',
  // The extension marks the terminals that were opened in this sandbox, so the user's own stay out of reach.
  "(allow pseudo-tty)",
  '(allow file-read* file-write* file-ioctl (literal "/dev/ptmx") (require-all (regex #"^/dev/ttys[0-9]+$") (extension "com.apple.sandbox.pty")))',
  // Python needs semaphores for its process pools, and looks up its own user as it starts.
  "(allow ipc-posix-sem)",
  '(allow mach-lookup (global-name "com.apple.system.opendirectoryd.libinfo"))',
  "(allow file-read-metadata)",
  '(allow file-read* (literal "/") (literal "/dev/zero") (literal "/dev/random") (literal "/dev/urandom"))',
  '(allow file-read* file-write-data (literal "/dev/null") (subpath "/dev/fd"))',
];

/** A later rule beats an earlier one, so they go from the outermost path in. Paths are parameters, never profile text. */
export function seatbeltProfile(confinement: Confinement): { profile: string; parameters: string[] } {
  const { base, copy, scratch, cache, readable, hidden } = confinement;
  const rules = [
    ...[...SYSTEM, ...readable].map((path) => ({ path, rule: `allow ${READ}` })),
    ...[base, ...hidden.map((each) => each.path)].map((path) => ({ path, rule: `deny ${READ}` })),
    ...[copy, scratch, ...(cache ? [cache] : [])].map((path) => ({ path, rule: `allow ${READ} file-write*` })),
  ].sort((one, other) => one.path.length - other.path.length);
  const lines = rules.map(({ rule }, index) => `(${rule} (subpath (param "P${index}")))`);
  return {
    profile: [...PREAMBLE, ...lines].join("\n"),
    parameters: rules.map(({ path }, index) => `P${index}=${path}`),
  };
}

export function seatbelt(executable: string): Sandbox {
  return {
    name: "sandbox-exec",
    system: SYSTEM,
    mounts: false,
    reports: false,
    launch(confinement) {
      const { program, args, base, copy, searched = [] } = confinement;
      const { profile, parameters } = seatbeltProfile(confinement);
      const inCopy = (file: string): string => (file.startsWith(`${base}/`) ? copy + file.slice(base.length) : file);
      return {
        executable,
        args: ["-p", profile, ...parameters.flatMap((parameter) => ["-D", parameter]), "--", inCopy(program), ...args],
        cwd: confinement.folder ? `${copy}/${confinement.folder}` : copy,
        env: cleanEnvironment({ ...confinement, program: inCopy(program), searched: searched.map(inCopy) }),
      };
    },
  };
}
