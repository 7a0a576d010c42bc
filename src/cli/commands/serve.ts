import os from "node:os";
import type { Service } from "../../approval/service.ts";
import { absolute } from "../../config/locations.ts";
import type { ReviewPage } from "../../page/http/host.ts";
import type { ShowPage } from "../../server/ask.ts";
import { serve as serveClient } from "../../server/server.ts";
import { openOrCreate } from "../bases.ts";
import type { CommandDefinition } from "../command.ts";

/** Most sessions start long before anything is to be approved, so the page's code is loaded only then. */
function pageOnDemand(service: Service): ShowPage {
  let page: Promise<ReviewPage> | undefined;
  return async (id) => {
    page ??= import("../../page/http/host.ts").then((host) => new host.ReviewPage(service));
    return (await page).show(id);
  };
}

export const serve: CommandDefinition = {
  usage: "serve [dir]",
  summary: "Serve a base folder to an MCP client over stdio; by default YSFOML_output in your home folder",
  settings: ["maxLevel", "autoApprove", "approval", "tools", "maxOutput", "siblingBackups", "projectLogs"],
  async run({ args: [dir], settings }) {
    const service = openOrCreate(dir === undefined ? settings : { ...settings, base: absolute(dir) }, os.homedir());
    if (process.stdin.isTTY)
      process.stderr.write(
        `Serving ${service.base} over stdio, for an MCP client. Ctrl-C ends it; --help lists the commands.\n`,
      );
    const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
    await serveClient(service, {
      input: process.stdin,
      output: process.stdout,
      stopped,
      showPage: pageOnDemand(service),
    });
    // Watchers, the page and open forms would keep the process alive.
    process.exit(0);
  },
};
