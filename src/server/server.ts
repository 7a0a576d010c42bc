import { setMaxListeners } from "node:events";
import type { Readable, Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Folders } from "../approval/folders/folders.ts";
import { log, report } from "../common/log.ts";
import { quote, shorten } from "../common/words.ts";
import { CARD_TOOL } from "../page/card/messages.ts";
import { Asker } from "./ask.ts";
import { Cards } from "./card/cards.ts";
import { CARD_URI, hostsCards, readCard, withCard } from "./card/listing.ts";
import { aboutFolders, instructions, PROMPT, promptFor } from "./guidance.ts";
import { budgetFor } from "./output-cap.ts";
import { placesFor } from "./places/index.ts";
import type { ShowPage } from "./places/place.ts";
import { createServer, type Extra, handle, ProtocolError } from "./protocol.ts";
import { RESOURCE_TEMPLATES, RESOURCES, readResource } from "./resources.ts";
import { fitText, folderLine, inFolder, textResult } from "./results.ts";
import { Roots } from "./roots.ts";
import {
  type CallToolRequest,
  CallToolRequestSchema,
  type CallToolResult,
  GetPromptRequestSchema,
  ListPromptsRequestSchema,
  ListResourcesRequestSchema,
  ListResourceTemplatesRequestSchema,
  ListToolsRequestSchema,
  ReadResourceRequestSchema,
  type ReadResourceResult,
  type Server,
  SubscribeRequestSchema,
  UnsubscribeRequestSchema,
} from "./sdk.ts";
import type { ServerTool } from "./tool.ts";
import { toolsFor, unknownTool } from "./tools.ts";
import { LineTransport } from "./transport.ts";

/** A script may close our input as soon as it has sent its calls, and still want their answers. */
const CLOSING_GRACE_MS = 2000;
const PROGRESS_MS = 1000;

function longestFolderLine({ all }: Folders): string {
  return all.map(({ base }) => folderLine(base)).reduce((one, other) => (one.length > other.length ? one : other));
}

/** One client's connection. */
class Session {
  readonly server: Server;
  private readonly folders: Folders;
  private readonly roots: Roots | undefined;
  private readonly asker: Asker;
  private readonly showPage: ShowPage;
  private readonly knownCards = new Cards();
  private readonly closing = new AbortController();
  /** Aborts a moment after `closing`, to stop the work that nobody is waiting for any more. */
  private readonly abandoned = new AbortController();
  private readonly running = new Set<Promise<unknown>>();

  constructor(folders: Folders, showPage: ShowPage) {
    const { settings, unavailable } = folders;
    this.folders = folders;
    this.showPage = showPage;
    // The list of folders is part of a tool's description.
    this.server = createServer(
      instructions(folders),
      settings.roots || unavailable.length > 0 ? { listChanged: true } : {},
    );
    this.asker = new Asker(placesFor({ server: this.server, showPage, findCards: () => this.cards }));
    this.roots = settings.roots ? new Roots(this.server, folders) : undefined;
    setMaxListeners(0, this.closing.signal);
    this.offerTools();
    this.offerResources();
    this.offerPrompt();
  }

  /** Ends the waits, and lets the calls that are under way answer if they are quick. A commit is always finished. */
  async close(): Promise<void> {
    await nextTurn();
    this.closing.abort();
    const timer = setTimeout(() => this.abandoned.abort(), CLOSING_GRACE_MS);
    await Promise.allSettled(this.running);
    clearTimeout(timer);
    await this.folders.close();
    await nextTurn();
    await this.server.close();
  }

  /** Undefined for a client that gets no card. */
  private get cards(): Cards | undefined {
    return this.folders.settings.approval === "ask" && hostsCards(this.server) ? this.knownCards : undefined;
  }

  private offerTools(): void {
    const { folders } = this;
    let { all, listed } = toolsFor(folders, aboutFolders(folders));
    folders.onChange(() => {
      ({ all, listed } = toolsFor(folders, aboutFolders(folders)));
      this.server.sendToolListChanged().catch(() => undefined);
    });
    handle(this.server, ListToolsRequestSchema, async () => {
      await this.roots?.current;
      const tools = listed.map((tool) => tool.listing);
      return { tools: this.cards ? withCard(tools) : tools };
    });
    handle(this.server, CallToolRequestSchema, ({ params }, extra) => {
      const tool = all.find((each) => each.listing.name === params.name);
      const { cards } = this;
      if (tool) {
        const result = this.track(this.call(tool, params, extra));
        cards?.noteAgentCall(params.arguments?.id, result, extra.signal);
        return result;
      }
      if (cards && params.name === CARD_TOOL) return this.track(this.callFromCard(cards, params, extra));
      throw new ProtocolError(unknownTool(params.name, listed, folders));
    });
  }

  private async call(tool: ServerTool, params: CallToolRequest["params"], extra: Extra): Promise<CallToolResult> {
    const { folders } = this;
    const name = shorten(this.server.getClientVersion()?.name ?? "unknown client", 80);
    const budget = budgetFor(name, folders.settings.maxOutput);
    const progressToken = params._meta?.progressToken;
    let [progress, message] = [0, "Working"];
    const notify = (token: string | number): void =>
      void extra
        .sendNotification({
          method: "notifications/progress",
          params: { progressToken: token, progress: ++progress, message },
        })
        .catch(report);
    const timer = progressToken === undefined ? undefined : setInterval(notify, PROGRESS_MS, progressToken);
    const setActivity = (activity: string): void => {
      message = activity;
    };
    try {
      await this.roots?.current;
      folders.refresh();
      const id = String(params.arguments?.id ?? "");
      const service = folders.serviceOf(id);
      if (folders.namesFolders) budget.reserve(longestFolderLine(folders));
      const context = {
        folders,
        service,
        asker: this.asker,
        budget,
        setActivity,
        onAskingAll: (id: string, result: Promise<CallToolResult>) =>
          this.cards?.noteAskingAll(id, result, extra.signal),
        author: { kind: "agent", name } as const,
        signal: AbortSignal.any([extra.signal, this.abandoned.signal]),
        closing: this.closing.signal,
      };
      const result = await tool.run(params.arguments ?? {}, context);
      return folders.namesFolders && service.has(id) ? inFolder(result, service.base) : result;
    } catch (error) {
      return textResult(fitText([`refused: ${report(error)}`], budget), { status: "refused", level: "low" });
    } finally {
      clearInterval(timer);
    }
  }

  private async callFromCard(cards: Cards, params: CallToolRequest["params"], extra: Extra): Promise<CallToolResult> {
    const { folders, showPage } = this;
    const { answerCard } = await import("./card/calls.ts");
    await this.roots?.current;
    return answerCard(params.arguments, { folders, cards, showPage, signals: [extra.signal, this.closing.signal] });
  }

  private offerResources(): void {
    const { server, folders } = this;
    const read = async (uri: string): Promise<ReadResourceResult> => {
      await this.roots?.current;
      return uri === CARD_URI && this.cards ? readCard() : readResource(folders, uri);
    };
    const subscriptions = new Map<string, () => void>();
    handle(server, ListResourcesRequestSchema, () => ({ resources: RESOURCES }));
    handle(server, ListResourceTemplatesRequestSchema, () => ({ resourceTemplates: RESOURCE_TEMPLATES }));
    handle(server, ReadResourceRequestSchema, ({ params }) => this.track(read(params.uri)));
    handle(server, SubscribeRequestSchema, async ({ params: { uri } }) => {
      await read(uri);
      if (uri !== "ysfoml://language" && !subscriptions.has(uri)) {
        const notify = (): void => void server.sendResourceUpdated({ uri }).catch(() => undefined);
        subscriptions.set(uri, uri.startsWith("ysfoml://audit") ? folders.watchAudit(notify) : folders.watch(notify));
      }
      return {};
    });
    handle(server, UnsubscribeRequestSchema, ({ params: { uri } }) => {
      subscriptions.get(uri)?.();
      subscriptions.delete(uri);
      return {};
    });
  }

  private offerPrompt(): void {
    handle(this.server, ListPromptsRequestSchema, () => ({ prompts: [PROMPT] }));
    handle(this.server, GetPromptRequestSchema, ({ params }) => {
      if (params.name !== PROMPT.name)
        throw new ProtocolError(`There is no prompt ${quote(params.name)}. Use ${PROMPT.name}.`);
      return promptFor(this.folders, params.arguments?.task);
    });
  }

  private track<T>(work: Promise<T>): Promise<T> {
    this.running.add(work);
    return work.finally(() => this.running.delete(work));
  }
}

export interface ServeOptions {
  input: Readable;
  output: Writable;
  showPage: ShowPage;
  /** Resolves when the process has been told to end. */
  stopped: Promise<unknown>;
}

/** Serves one client, and resolves when it has gone and no commit is under way. */
export async function serve(folders: Folders, { input, output, showPage, stopped }: ServeOptions): Promise<void> {
  const session = new Session(folders, showPage);
  const transport = new LineTransport(input, output);
  await session.server.connect(transport);
  folders.recover().catch((error: unknown) => log().error(report(error)));
  await Promise.race([transport.ended, stopped]);
  await session.close();
}
