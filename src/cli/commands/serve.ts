import os from "node:os";
import { Folders } from "../../approval/folders/folders.ts";
import { isBundle } from "../../common/host.ts";
import { absolute } from "../../config/locations.ts";
import type { Settings } from "../../config/settings.ts";
import type { ReviewPage } from "../../page/http/host.ts";
import type { ShowPage } from "../../server/ask.ts";
import { serve as serveClient } from "../../server/server.ts";
import { hasFolders, openFolders, openOrCreate } from "../bases.ts";
import type { CommandDefinition } from "../command.ts";

/** Most sessions start long before anything is to be approved, so the page's code is loaded only then. */
function pageOnDemand(folders: Folders): ShowPage {
  let page: Promise<ReviewPage> | undefined;
  return async (id) => {
    page ??= import("../../page/http/host.ts").then((host) => new host.ReviewPage(folders));
    return (await page).show(id);
  };
}

function foldersToServe(dirs: string[], given: Settings): Folders {
  // The bundle's folders come from a picker, whose order means nothing, so only a lone one is the base. Its user sees
  // no stderr, so a folder that has gone must not stop the server, which then tells the agent why.
  if (isBundle() && dirs.length > 0)
    return openFolders({ ...given, base: dirs.length === 1 ? dirs[0] : undefined, folders: dirs });
  const [base = given.base, ...others] = dirs;
  const settings = { ...given, base, folders: [...others, ...(given.folders ?? [])] };
  return hasFolders(settings) ? openFolders(settings) : Folders.of(openOrCreate(settings, os.homedir()));
}

export const serve: CommandDefinition = {
  usage: "serve [dirs...]",
  summary: "Serve folders to an MCP client over stdio; the first is the base, by default ~/YSFOML_output",
  settings: [
    "folders",
    "roots",
    "maxLevel",
    "autoApprove",
    "approval",
    "tools",
    "maxOutput",
    "siblingBackups",
    "projectLogs",
  ],
  async run({ args, settings }) {
    const folders = foldersToServe(
      args.map((dir) => absolute(dir)),
      settings,
    );
    if (process.stdin.isTTY)
      process.stderr.write(
        `Serving ${folders.all.map((service) => service.base).join(", ") || "the client's roots"} over stdio, for an MCP client. Ctrl-C ends it; --help lists the commands.\n`,
      );
    const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
    await serveClient(folders, {
      input: process.stdin,
      output: process.stdout,
      stopped,
      showPage: pageOnDemand(folders),
    });
    // Watchers, the page and open forms would keep the process alive.
    process.exit(0);
  },
};
