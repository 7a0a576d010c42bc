import fs from "node:fs";

/** Every call through which the product reaches a disk. Closing is left out: the system does that for the dead too. */
const CALLS = [
  ...["openSync", "readSync", "writeSync", "fsync", "fsyncSync", "fdatasyncSync", "ftruncateSync", "truncateSync"],
  ...[
    "renameSync",
    "linkSync",
    "symlinkSync",
    "unlinkSync",
    "mkdirSync",
    "rmdirSync",
    "rmSync",
    "fchmodSync",
    "fchownSync",
  ],
  ...["statSync", "lstatSync", "fstatSync", "readdirSync", "readdir", "readlinkSync", "readFileSync"],
];

export function systemError(code, syscall = "write") {
  return Object.assign(new Error(`${code}: injected, ${syscall}`), { code, syscall });
}

/**
 * Runs `work` on the real disk, with `intercept(name, args, proceed)` standing before every file-system call.
 * Returns what `work` returned or threw.
 */
export async function intercepting(intercept, work) {
  const originals = Object.fromEntries(CALLS.map((name) => [name, fs[name]]));
  for (const name of CALLS)
    fs[name] = (...args) => intercept(name, args, (...other) => originals[name](...(other.length ? other : args)));
  try {
    return { value: await work() };
  } catch (error) {
    return { error };
  } finally {
    Object.assign(fs, originals);
  }
}

/**
 * Interrupts `work` at its `at`th file-system call. An `error` fails that call alone. `death` stops that call and all
 * later ones, which is what the disk sees of a killed process. Either way, a write gets half of its bytes out first.
 */
export async function interruptAt(at, how, work) {
  let calls = 0;
  const outcome = await intercepting((name, args, proceed) => {
    calls++;
    if (calls < at || (calls > at && how === "error")) return proceed();
    if (calls === at && name === "writeSync" && args[3] > 300)
      proceed(args[0], args[1], args[2], args[3] >> 1, args[4]);
    throw systemError("EIO", name);
  }, work);
  return { ...outcome, wasReached: calls >= at };
}
