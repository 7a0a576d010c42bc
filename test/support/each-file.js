// Runs before each test file.
import fs from "node:fs";
import { afterAll, vi } from "vitest";

// Only a power cut shows whether a flush was waited for, and the tests that interrupt every call make tens of
// thousands. So in this process a flush only checks its file. Every program that a test starts flushes for real.
if (process.platform === "linux") {
  const { fstat, fstatSync } = fs;
  for (const name of ["fsync", "fdatasync"]) {
    fs[name] = (descriptor, done) => fstat(descriptor, (error) => done(error));
    fs[`${name}Sync`] = (descriptor) => void fstatSync(descriptor);
  }
}

// The next file may run in this process.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.resetConfig();
});
