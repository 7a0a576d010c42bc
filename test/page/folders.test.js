import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { foldersToReview } from "../../src/cli/bases.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { block } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

browserTest("one page covers all the folders, and a move between two is one approval", async () => {
  const session = await Session.start({ "tax.txt": "T" });
  const { project } = session;
  const papers = path.join(project.root, "papers");
  fs.mkdirSync(papers);
  session.agent = await session.serve(["--folder", papers]);
  await session.submit(block("create", { filename: "notes.txt" }, "n"));
  const id = await session.submit(block("move", { filepath1: "tax.txt", filepath2: `${papers}/2026/tax.txt` }));
  const unnamed = foldersToReview(loadSettings({ stateDir: project.stateDir, config: project.configFile }, {}));
  expect((await unnamed.pending()).operations.map(({ folder }) => folder)).toEqual([project.base, papers]);

  const page = await session.open(id);
  await session.ready();
  await eventually(async () => new Set(await page.locator(".badge.folder").allTextContents())).toEqual(
    new Set(["base", "papers"]),
  );
  await session.sees(`${project.base}/tax.txt`);
  expect(await session.accessibilityFaults("between-folders")).toEqual([]);
  await session.button("Approve").click();
  expect((await session.outcome(id)).text).toContain(papers);
  expect([project.has("tax.txt"), fs.readFileSync(`${papers}/2026/tax.txt`, "utf8")]).toEqual([false, "T"]);
});
