import { defineConfig } from "vitest/config";

/** These keep a browser, or stand in for another system, and so each file gets a process of its own. */
const APART = ["test/{page,hosts,editor}/**/*.test.js", "test/storage/lock.test.js"];

const project = (name, test) => ({
  test: {
    name,
    setupFiles: ["test/support/each-file.js", ...(process.env.UNDER_WINE ? ["test/support/strict-wine.js"] : [])],
    // Most tests start real processes, so the limits only catch a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    ...test,
  },
});

export default defineConfig({
  test: {
    globalSetup: "test/support/own-home.js",
    // Much of a test's time is a wait for another process.
    maxWorkers: "150%",
    projects: [
      project("apart", { include: APART }),
      // Loading the source takes longer than most files' tests, so these load it once for each process.
      project("together", { include: ["test/**/*.test.js"], exclude: APART, isolate: !!process.env.UNDER_WINE }),
    ],
  },
});
