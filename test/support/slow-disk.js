// A disk that is slow or has stalled, for a process that is started with `preloading`, or for this one.
import fs from "node:fs";
import { onTestFinished, vi } from "vitest";

/** Each of these calls takes `ms` longer, once the file `marker` exists. */
export const slowCalls = (names, ms, marker) => `{
  const fs = require("node:fs");
  for (const name of ${JSON.stringify(names)}) {
    const real = fs[name];
    fs[name] = (...args) => {
      if (fs.existsSync(${JSON.stringify(marker)})) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms});
      return real(...args);
    };
  }
}`;

/**
 * Listing or opening anything whose name starts with "stalled" does not return while the file `marker` exists. On any
 * thread a synchronous call blocks, and a fifth asynchronous one would find all of Node's threads taken.
 */
export const stalling = (marker) => `{
  const fs = require("node:fs");
  const isDown = () => fs.existsSync(${JSON.stringify(marker)});
  const isStalled = (at) => isDown() && fs.existsSync(at) && /[\\\\/]stalled[^\\\\/]*$/.test(fs.realpathSync.native(at));
  for (const name of ["readdirSync", "openSync"]) {
    const real = fs[name];
    fs[name] = (at, ...rest) => {
      while (isStalled(at)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return real(at, ...rest);
    };
  }
  let taken = 0;
  for (const name of ["readdir", "open", "lstat", "fsync"]) {
    const real = fs[name];
    fs[name] = (at, ...rest) => {
      const stalls = /readdir|open/.test(name) && isStalled(at);
      const go = () => (isDown() && (stalls || taken >= 4) ? setTimeout(go, 20) : ((taken -= stalls), real(at, ...rest)));
      taken += stalls;
      go();
    };
  }
}`;

/** Holds this process's next commit at its first flush, with the lock taken and nothing replaced. */
export function holdCommit() {
  const real = fs.fsync;
  let release;
  const reached = new Promise((resolve) => {
    const spy = vi.spyOn(fs, "fsync").mockImplementationOnce((...args) => {
      release = () => {
        release = undefined;
        real(...args);
      };
      resolve();
    });
    onTestFinished(() => spy.mockRestore());
  });
  return { reached, release: () => release?.() };
}
