import { expect, test } from "vitest";
import { requires } from "../support/platform.js";
import { block } from "../support/project.js";
import { Firefox } from "./firefox.js";
import { eventually, Session } from "./session.js";

test("in Firefox, a change is read, amended, approved in part and undone, and another is rejected", async () => {
  requires("firefox");
  const session = await Session.start({ "a.txt": "one\ntwo\n", "b.txt": "b\n" });
  const { project } = session;
  const id = await session.submit(
    block("append", { filename: "a.txt" }, "three\n") + block("append", { filename: "b.txt" }, "more\n"),
  );
  const [firefox] = await Promise.all([Firefox.start(project.home), session.ask(id)]);
  await firefox.send("Navigate", { url: await session.catcher.next() });
  await firefox.find('//code[contains(@class, "added") and .="three"]');
  await firefox.click('//input[@type="checkbox" and contains(@aria-label, "b.txt")]');
  await firefox.press("Edit a.txt");
  await firefox.type('//*[contains(@class, "code-editor")]', "four");
  await firefox.find('//code[contains(@class, "added") and contains(., "four")]');
  await firefox.picture("firefox");
  await firefox.press("Approve");
  expect((await session.outcome(id)).status).toBe("applied");
  expect([project.read("a.txt"), project.read("b.txt")]).toEqual([expect.stringMatching(/^one.*four/s), "b\n"]);

  for (const name of ["Undo", "Approve", "Yes, apply it"]) await firefox.press(name);
  await eventually(() => project.read("a.txt")).toBe("one\ntwo\n");

  const next = await session.submit(block("delete", { filename: "a.txt" }));
  await firefox.find('//code[contains(@class, "removed") and .="one"]');
  await firefox.type('//*[starts-with(@aria-label, "Reason")]', "Keep it");
  await firefox.press("Reject");
  expect(await session.outcome(next)).toMatchObject({ status: "rejected", text: expect.stringContaining("Keep it") });
});
