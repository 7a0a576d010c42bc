import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Folders } from "../../approval/folders/folders.ts";
import { explain } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import { findBrowser, openInBrowser } from "./browser.ts";
import { Keys } from "./keys.ts";
import { createRoutes } from "./routes.ts";
import { Tabs } from "./tabs.ts";

/** The review page of all of a server's folders. It listens only once somebody needs a link. */
export class ReviewPage {
  readonly tabs: Tabs;
  private readonly folders: Folders;
  private readonly keys = new Keys();
  private port: Promise<number> | undefined;

  constructor(folders: Folders) {
    this.folders = folders;
    this.tabs = new Tabs(folders);
  }

  /** Whoever opens this first can approve anything, so it goes to a browser or a terminal and nowhere else. */
  async link(id?: string): Promise<string> {
    this.port ??= this.listen();
    return `http://127.0.0.1:${await this.port}/#key=${this.keys.issue()}${id ? `&show=${id}` : ""}`;
  }

  /** Opens a new tab. Resolves to whether a browser could be asked to. */
  async open(id?: string): Promise<boolean> {
    if (!findBrowser()) return false;
    this.tabs.expectTab();
    let isOpened = false;
    try {
      isOpened = await openInBrowser(await this.link(id));
    } catch (error) {
      log().warn(`The review page could not be served. ${explain(error)}`);
    }
    if (!isOpened) this.tabs.stopExpecting();
    return isOpened;
  }

  /** Puts an operation before the person, in the tab that they have if there is one. */
  async show(id: string): Promise<boolean> {
    return this.tabs.show(id) || this.open(id);
  }

  private async listen(): Promise<number> {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address() as AddressInfo;
    const routes = createRoutes({ folders: this.folders, keys: this.keys, tabs: this.tabs, port });
    server.on("request", getRequestListener(routes.fetch, { overrideGlobalObjects: false }));
    return port;
  }
}
