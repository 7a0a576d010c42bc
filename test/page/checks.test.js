import { expect, test } from "vitest";
import { checkSandbox } from "../../src/sandbox/check.ts";
import { requires } from "../support/platform.js";
import { block } from "../support/project.js";
import { Conversation } from "./card/host.js";
import { browserTest, eventually, Session } from "./session.js";

const checkTest = (await checkSandbox()).ok || process.env.CI ? browserTest : test.skip;

const FILES = { "test.sh": 'echo "<b>looked</b>"; if [ -e slow ]; then sleep 600; fi; test -e needed' };
const configWith = (check) => ({
  exec: { allow: { sh: "/bin/sh" } },
  checks: { test: { command: ["sh", "test.sh"], ...check } },
});

async function startTask(Place, names, check) {
  requires("sandbox");
  const session = await Place.start(FILES, { config: configWith(check) });
  for (const filename of names) await session.submit(block("create", { filename }, "x\n"), `Add ${filename}`);
  return session;
}

checkTest("the page says whether a result is for the files as they are ticked, and runs it again", async () => {
  const session = await startTask(Session, ["needed", "other"]);
  await session.agent.call("run_check", { name: "test" });
  const page = await session.open("all");
  for (const text of ["Add needed", "Add other", "test passed on exactly these files."]) await session.sees(text);
  await page.getByRole("checkbox", { name: "Include needed" }).uncheck();
  await session.sees("test passed on earlier files, not on these.");
  await session.button("Run again").click();
  await session.sees("test failed on exactly these files: it ended with exit code 1.");
  await page.reload();
  await session.button("Output").click();
  await session.sees("<b>looked</b>");
  expect(await session.accessibilityFaults("checks")).toEqual([]);
  await page.getByRole("checkbox", { name: "Include needed" }).check();
  await session.sees("test passed on exactly these files.");
  session.project.write({ "saved-by-hand": "" });
  await session.sees("on earlier files");
});

checkTest('a card finds what "all" means, and its check starts by itself and can be stopped', async () => {
  const chat = await startTask(Conversation, ["slow", "needed"], { onReview: true });
  const before = chat.project.tree();
  // The server waits only a few seconds for a card, so the agent asks once the host has loaded it.
  const drawn = chat.showCard("all");
  await eventually(() =>
    chat.page?.evaluate(() => document.readyState === "complete" && document.scripts.length > 0),
  ).toBe(true);
  const [{ id, text }] = await Promise.all([chat.ask("all"), drawn]);
  expect(text).toContain("on a card in this conversation");
  await chat.sees("test is running.");
  await chat.button("Stop").click();
  await chat.sees("test did not finish. The user stopped it.");
  await chat.button("Approve").click();
  expect((await chat.outcome(id)).text).toContain("create 2 files");
  await chat.project.undo({ id });
  expect(chat.project.tree()).toEqual(before);
});
