import { once } from "node:events";
import { Folders } from "../../approval/folders/folders.ts";
import { UsageError } from "../../common/errors.ts";
import { Bridge, type OpenPage } from "../../editor/bridge/bridge.ts";
import type { Message, Request } from "../../editor/protocol.ts";
import type { CommandDefinition } from "../command.ts";

const openPage: OpenPage = async (service) =>
  new (await import("../../page/http/host.ts")).ReviewPage(Folders.of(service));

export const editor: CommandDefinition = {
  usage: "editor",
  summary: "Serve the VS Code extension, which starts this itself",
  async run({ settings }) {
    if (!process.send)
      throw new UsageError("Only the VS Code extension starts this command. To install that: ysfoml init --editor");
    // The callback takes the error of a window that has closed, which `disconnect` deals with.
    const send = (message: Message): void => void process.send?.(message, undefined, undefined, () => {});
    const bridge = new Bridge(settings, send, openPage);
    process.on("message", (request) => void bridge.answer(request as Request));
    if (process.connected) await Promise.race(["disconnect", "SIGTERM", "SIGINT"].map((name) => once(process, name)));
    await bridge.close();
    // Watchers and the page would keep the process alive.
    process.exit(0);
  },
};
