import { defineConfig } from "vitest/config";

export default defineConfig({
  // These need VS Code, so `npm run test:editor` runs them and `npm test` does not. The limits only catch a hang.
  test: { include: ["test/editor/real/*.editor.js"], maxWorkers: 1, testTimeout: 300_000, hookTimeout: 300_000 },
});
