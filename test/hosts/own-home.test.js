import os from "node:os";
import { expect, test } from "vitest";
import { DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR } from "../../src/config/locations.ts";
import { findBrowser } from "../../src/page/http/browser.ts";

test("no test can reach the developer's own settings, state or browser", () => {
  for (const place of [os.homedir(), DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR]) expect(place).toContain("ysfoml-home-");
  expect(findBrowser()).toBeUndefined();
});
