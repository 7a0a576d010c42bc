import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { block } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

browserTest("Audit has every path of a change, and marks a log that is altered, malformed or deleted", async () => {
  const session = await Session.start({ "pay.txt": "sum 51234\n" });
  const { project } = session;
  await project.apply(Array.from({ length: 150 }, (_, n) => block("create", { filename: `f${1000 + n}` })).join(""));
  await project.call("search_files", { regex: "\\d{5}" });
  const page = await session.open(await session.submit(block("create", { filename: "last.txt" })));
  await session.button("Audit").click();
  await session.sees('searchFiles for "\\d{5}" → pay.txt');
  await page.getByLabel("Search the trail").fill("commit f1149");
  await page.getByText("f1149, f1000, f1001 and 147 more").click();
  await eventually(() => page.getByLabel(/^Entry/).textContent()).toContain('"f1148"');

  const [log, head] = ["audit.jsonl", "audit-head.json"].map((name) => path.join(project.service.stateFolder, name));
  fs.writeFileSync(log, `{"event":{}}\n${fs.readFileSync(log, "utf8").replace("pay.txt", "tax.txt")}`);
  await page.getByLabel("Search the trail").fill("");
  await session.sees(/This entry has been altered\..*tax\.txt/);
  await session.sees("This line of the log is no entry.");
  await session.sees("The chain is broken.");
  expect(await session.accessibilityFaults("damaged-audit")).toEqual([]);

  for (const file of [log, head]) fs.rmSync(file);
  await session.button("Check again").click();
  await session.sees(/The chain is broken\..*its head were removed/);
});
