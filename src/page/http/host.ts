import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Service } from "../../approval/service.ts";
import { explain } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import { findBrowser, openInBrowser } from "./browser.ts";
import { Keys } from "./keys.ts";
import { createRoutes } from "./routes.ts";
import { Tabs } from "./tabs.ts";

/** The review page of one base folder. It listens only once somebody needs a link. */
export class ReviewPage {
  readonly tabs: Tabs;
  private readonly service: Service;
  private readonly keys = new Keys();
  private port: Promise<number> | undefined;

  constructor(service: Service) {
    this.service = service;
    this.tabs = new Tabs(service);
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
    const routes = createRoutes({ service: this.service, keys: this.keys, tabs: this.tabs, port });
    server.on("request", getRequestListener(routes.fetch, { overrideGlobalObjects: false }));
    return port;
  }
}
