import { fileURLToPath } from "node:url";
import * as z from "zod";
import type { Folders } from "../approval/folders/folders.ts";
import { explain } from "../common/errors.ts";
import { log } from "../common/log.ts";
import { quote } from "../common/words.ts";
import { RootsListChangedNotificationSchema, type Server } from "./sdk.ts";

const ANSWER_MS = 10_000;
/** The SDK's own schema would reject the whole list for one root that is not a file URL. */
const ROOTS = z.object({ roots: z.array(z.object({ uri: z.string() })) });

function folderOf({ uri }: { uri: string }): string[] {
  try {
    return [fileURLToPath(uri)];
  } catch {
    log().warn(`The client's root ${quote(uri)} is not a folder on this machine, so it is not served.`);
    return [];
  }
}

/** Keeps the client's roots among the served folders. */
export class Roots {
  /** Resolves once the client's latest roots are served. A call waits for it, so that it never goes by old ones. */
  current: Promise<void> = Promise.resolve();
  private readonly server: Server;
  private readonly folders: Folders;

  constructor(server: Server, folders: Folders) {
    this.server = server;
    this.folders = folders;
    server.oninitialized = () => this.ask();
    server.setNotificationHandler(RootsListChangedNotificationSchema, () => this.ask());
  }

  private ask(): void {
    this.current = this.current.then(async () => this.folders.setRoots(await this.list()));
  }

  /** If the client does not answer, none of its earlier roots is kept: the user may have closed that project. */
  private async list(): Promise<string[]> {
    try {
      if (!this.server.getClientCapabilities()?.roots) throw new Error("It offers none. Name folders with --folder.");
      const { roots } = await this.server.request({ method: "roots/list" }, ROOTS, { timeout: ANSWER_MS });
      return roots.flatMap(folderOf);
    } catch (error) {
      log().warn(`The client's roots are not known. ${explain(error)}`);
      return [];
    }
  }
}
