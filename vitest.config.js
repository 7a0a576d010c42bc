import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    globalSetup: "test/support/own-home.js",
    setupFiles: process.env.UNDER_WINE ? ["test/support/strict-wine.js"] : [],
    maxWorkers: "100%",
    // Most tests start real processes, so the limits only catch a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
