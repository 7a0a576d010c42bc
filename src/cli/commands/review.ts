import { setTimeout as sleep } from "node:timers/promises";
import { Refusal, UsageError } from "../../common/errors.ts";
import { listSome } from "../../common/words.ts";
import type { ReviewPage } from "../../page/http/host.ts";
import { KEY_MINUTES } from "../../page/http/keys.ts";
import { foldersToReview } from "../bases.ts";
import type { CommandDefinition } from "../command.ts";
import { print } from "../terminal.ts";

/** Long enough for a reload. */
const CLOSED_MS = 5000;

async function printLink(page: ReviewPage): Promise<void> {
  const link = await page.link();
  const { port } = new URL(link);
  print(`\n  ${link}\n`, "cyan");
  print(`The link works once, within ${KEY_MINUTES} minutes, and lets whoever opens it approve changes.`, "dim");
  if (process.env.SSH_CONNECTION) print(`Forward its port first: ssh -L ${port}:127.0.0.1:${port} HOST`, "dim");
}

/** With no terminal nobody can press Ctrl-C, so the command ends with its tab. */
async function untilUnused({ tabs }: ReviewPage): Promise<void> {
  const keyExpiry = Date.now() + KEY_MINUTES * 60_000;
  while (tabs.count > 0 || Date.now() < (tabs.closedAt === undefined ? keyExpiry : tabs.closedAt + CLOSED_MS))
    await sleep(500);
}

export const review: CommandDefinition = {
  usage: "review",
  summary: "Open the review page: the queue, history, and a box to paste documents into",
  settings: ["folders", "maxLevel"],
  examples: ["ysfoml review", "BROWSER=none ysfoml review --base ~/project"],
  async run({ settings }) {
    const folders = foldersToReview(settings);
    if (!folders) throw new UsageError("No base folder has been used yet. Name one: ysfoml review --base DIR");
    const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
    await folders.recover();
    const page = new (await import("../../page/http/host.ts")).ReviewPage(folders);
    const isOpened = await page.open();
    const { isTTY } = process.stdout;
    if (!isOpened && !isTTY)
      throw new Refusal("No browser could be opened, and the link is shown only to a person at a terminal.");

    const covered = listSome(folders.all.map(({ base }) => base));
    print(`The review page for ${covered} is ${isOpened ? "open in your browser." : "at:"}`);
    if (!isOpened) await printLink(page);
    if (isTTY && process.stdin.isTTY) {
      print("Enter prints a new link. Ctrl-C ends the page.", "dim");
      process.stdin.on("data", () => void printLink(page));
    }
    await (isTTY ? stopped : Promise.race([stopped, untilUnused(page)]));
    await folders.close();
    // The page's connections would keep the process alive.
    process.exit(0);
  },
};
