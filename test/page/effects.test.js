import { createHash } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { checkSandbox } from "../../src/sandbox/check.ts";
import { block } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

const sandbox = await checkSandbox();
if (!sandbox.ok) console.warn(`Commands cannot be run from the page here. ${sandbox.detail}`);
const commandTest = sandbox.ok || process.env.CI ? browserTest : test.skip;

const config = {
  maxLevel: "extremelyHigh",
  exec: { allow: { sh: "/bin/sh" } },
  download: { privateHosts: ["127.0.0.1"] },
};
const run = (filename, more) => block("executeScript", { filename, interpreter: "sh", ...more });
const BUILD = "# Builds it\necho building $((6 * 7))\necho built > out.txt\n";

async function confirm(session, yes = "Yes, run it") {
  await session.button("Approve").click();
  await session.button(yes).click();
}

commandTest("a command is shown in full, and what it wrote comes back under its output", async () => {
  const session = await Session.start({}, { config });
  await session.submit(block("create", { filename: "build.sh" }, BUILD));
  const id = await session.submit(run("build.sh", { args: '["two words"]' }));
  const later = await session.submit(run("build.sh", { args: "again" }));
  const page = await session.open(later);
  await session.ready();
  const shown = await page.locator(".effect").textContent();
  const hash = createHash("sha256").update(BUILD).digest("hex");
  for (const fact of ["/bin/sh", '"two words"', "Time limit", "Cannot reach", hash, "echo built > out.txt"])
    expect(shown).toContain(fact);
  await session.sees("1 later operation waits");
  expect(await page.getByRole("checkbox").count()).toBe(0);
  expect(await session.accessibilityFaults("command")).toEqual([]);

  await confirm(session);
  await session.sees("Output of the step before");
  await session.sees("building 42");
  await session.ready();
  expect(await session.accessibilityFaults("follow-up")).toEqual([]);
  expect([await session.status(id), await session.status(later), session.project.has("out.txt")]).toEqual([
    "applied",
    "pending",
    false,
  ]);
  await session.button("Approve").click();
  await eventually(() => session.project.has("out.txt")).toBe(true);
});

commandTest("output shows while a command runs, Stop ends it, and approve all leaves it alone", async () => {
  const session = await Session.start({ "slow.sh": "echo first; sleep 1; echo second >&2; sleep 100\n" }, { config });
  const id = await session.submit(run("slow.sh"));
  const page = await session.open(id, { colorScheme: "dark" });
  await session.ready();
  await page.keyboard.press("A");
  expect(await page.getByRole("checkbox").isDisabled()).toBe(true);
  await session.button("Cancel").click();

  await confirm(session);
  await eventually(() => page.locator(".printed").allTextContents()).toEqual(["first\n", "second\n"]);
  expect(await session.status(id)).toBe("pending");
  expect(await session.accessibilityFaults("running")).toEqual([]);
  await session.button("Stop").click();
  await session.sees("It was cancelled.");
  await page.locator(".outcome:not(.bad, .good)", { hasText: "Stopped" }).waitFor();
  expect(await session.status(id)).toBe("failed");
});

commandTest("a pasted command's output and later results are copied back", async () => {
  const session = await Session.start({ "build.sh": BUILD }, { config });
  const page = await session.open(await session.submit(block("create", { filename: "other.txt" })));
  await session.button("Paste").click();
  await page.getByLabel("YSFOML document").fill(run("build.sh") + block("readFileAll", { filename: "out.txt" }));
  await session.button("Run").click();
  await confirm(session);
  await session.sees("Output of the step before");
  await session.sees("Waiting for approval, and not on disk yet: create 1 file.");
  await session.button("Approve").click();
  await session.sees("Applied: create 1 file.");
  await session.button("Copy results").click();
  await eventually(() => page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /building 42.*built.*Applied: create/s,
  );
});

browserTest("a download takes a second step, and nothing is fetched before it", async () => {
  let requests = 0;
  const server = http.createServer((_, response) => response.end(`request ${++requests}\n`));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}/data.txt`;
  const session = await Session.start({}, { config });
  await session.open(await session.submit(block("downloadFile", { url, localLocation: "data.txt" })));
  await session.sees(url);
  await session.button("Approve").click();
  await session.sees("Start this download?");
  expect(requests).toBe(0);
  await session.button("Yes, download it").click();
  await session.sees("request 1");
  expect(await session.accessibilityFaults("download")).toEqual([]);
  expect(session.project.read("data.txt")).toBe("request 1\n");
});

commandTest("several commands are shown with their input, and all are named again before they run", async () => {
  const session = await Session.start({}, { config });
  const commands = ["one", "two", "three"].map((word) =>
    block("runCommand", { program: "sh", args: `-s ${word}` }, `echo "<b>${word}</b>"\n`),
  );
  const page = await session.open(await session.submit(commands.join("")));
  await session.ready();
  expect(await page.locator(".effect").textContent()).toContain("The input of command 3");
  expect(await page.locator(".effect").textContent()).toContain('echo "<b>three</b>"');
  expect(await session.accessibilityFaults("commands")).toEqual([]);
  await session.button("Approve").click();
  expect(await page.getByRole("dialog").textContent()).toContain("/bin/sh -s three");
});

commandTest("long, coloured output is followed to its end, and a command that fails is not green", async () => {
  const script = "seq 60000; printf '\\033[1;31mbroken\\033[0m\\n'; sleep 1; exit 3\n";
  const session = await Session.start({ "t.sh": script }, { config });
  const page = await session.open(await session.submit(run("t.sh")));
  await confirm(session);
  await page.locator(".outcome.bad", { hasText: "Ran and failed" }).waitFor();
  await session.sees("Exit status 3");
  expect(await page.locator(".ansi-red.ansi-bold").textContent()).toBe("broken");
  const box = page.getByRole("figure", { name: "stdout" });
  expect(await box.textContent()).toMatch(/earlier characters.*\n60000\nbroken\n$/s);
  expect(await box.evaluate((each) => each.scrollHeight - each.scrollTop - each.clientHeight)).toBeLessThan(4);
});
