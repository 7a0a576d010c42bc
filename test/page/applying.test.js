import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { block } from "../support/project.js";
import { slowCalls } from "../support/slow-disk.js";
import { preloading } from "../support/stand-ins.js";
import { browserTest, Session } from "./session.js";

browserTest("a long commit shows how far it has come, and Stop leaves it pending", async () => {
  const session = await Session.start();
  const { project, catcher } = session;
  const marker = path.join(project.root, "slow");
  fs.writeFileSync(marker, "");
  const env = { BROWSER: catcher.command, ...preloading(project.root, slowCalls(["fchmodSync"], 300, marker)) };
  session.agent = await project.serve({ env });
  const id = await session.submit(
    Array.from({ length: 90 }, (_, n) => block("create", { filename: `${n}` }, "x\n")).join(""),
  );
  await session.open(id);
  await session.ready();
  await session.button("Approve").click();
  await session.sees(/Writing files: \d+ of 90/);
  expect(await session.accessibilityFaults("applying")).toEqual([]);
  await session.button("Stop").click();
  await session.sees("still pending");
  expect([await session.status(id), project.tree()]).toEqual(["pending", {}]);
  fs.rmSync(marker);
  await session.ready();
  await session.button("Approve").click();
  expect((await session.outcome(id)).status).toBe("applied");
});
