import { setMaxListeners } from "node:events";
import type { Readable, Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Server } from "@modelcontextprotocol/sdk/server/index.js";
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
  SubscribeRequestSchema,
  UnsubscribeRequestSchema,
} from "@modelcontextprotocol/sdk/types.js";
import type { Service } from "../approval/service.ts";
import { log, report } from "../common/log.ts";
import { nearest, quote, shorten } from "../common/words.ts";
import { Asker, type ShowPage } from "./ask.ts";
import { instructions, PROMPT, promptFor } from "./guidance.ts";
import { budgetFor } from "./output-cap.ts";
import { createServer, type Extra, handle, ProtocolError } from "./protocol.ts";
import { RESOURCE_TEMPLATES, RESOURCES, readResource } from "./resources.ts";
import { fitText, textResult } from "./results.ts";
import type { ServerTool } from "./tool.ts";
import { toolsFor } from "./tools.ts";
import { LineTransport } from "./transport.ts";

const PROGRESS_MS = 1000;

/** One client's connection. */
class Session {
  readonly server: Server;
  private readonly service: Service;
  private readonly asker: Asker;
  private readonly closing = new AbortController();
  private readonly running = new Set<Promise<unknown>>();

  constructor(service: Service, showPage: ShowPage) {
    this.service = service;
    this.server = createServer(instructions(service));
    this.asker = new Asker(this.server, service, showPage);
    setMaxListeners(0, this.closing.signal);
    this.offerTools();
    this.offerResources();
    this.offerPrompt();
  }

  /** Ends the waits, and lets the calls that are under way answer. */
  async close(): Promise<void> {
    await nextTurn();
    this.closing.abort();
    await Promise.allSettled(this.running);
    await this.service.close();
    await nextTurn();
    await this.server.close();
  }

  private offerTools(): void {
    const { all, listed } = toolsFor(this.service);
    handle(this.server, ListToolsRequestSchema, () => ({ tools: listed.map((tool) => tool.listing) }));
    handle(this.server, CallToolRequestSchema, ({ params }, extra) => {
      const tool = all.find((each) => each.listing.name === params.name);
      if (tool) return this.track(this.call(tool, params, extra));
      const suggestion = nearest(
        params.name,
        listed.map((each) => each.listing.name),
      );
      throw new ProtocolError(`There is no tool ${quote(params.name)}. Did you mean ${suggestion}?`);
    });
  }

  private async call(tool: ServerTool, params: CallToolRequest["params"], extra: Extra): Promise<CallToolResult> {
    const { service, asker } = this;
    const name = shorten(this.server.getClientVersion()?.name ?? "unknown client", 80);
    const budget = budgetFor(name, service.settings.maxOutput);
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
      const context = {
        service,
        asker,
        budget,
        setActivity,
        author: { kind: "agent", name } as const,
        signal: extra.signal,
        closing: this.closing.signal,
      };
      return await tool.run(params.arguments ?? {}, context);
    } catch (error) {
      return textResult(fitText([`refused: ${report(error)}`], budget), { status: "refused", level: "low" });
    } finally {
      clearInterval(timer);
    }
  }

  private offerResources(): void {
    const { server, service } = this;
    const subscriptions = new Map<string, () => void>();
    handle(server, ListResourcesRequestSchema, () => ({ resources: RESOURCES }));
    handle(server, ListResourceTemplatesRequestSchema, () => ({ resourceTemplates: RESOURCE_TEMPLATES }));
    handle(server, ReadResourceRequestSchema, ({ params }) => this.track(readResource(service, params.uri)));
    handle(server, SubscribeRequestSchema, async ({ params: { uri } }) => {
      await readResource(service, uri);
      if (uri !== "ysfoml://language" && !subscriptions.has(uri)) {
        const notify = (): void => void server.sendResourceUpdated({ uri }).catch(() => undefined);
        subscriptions.set(uri, uri.startsWith("ysfoml://audit") ? service.watchAudit(notify) : service.watch(notify));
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
      return promptFor(this.service, params.arguments?.task);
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
export async function serve(service: Service, { input, output, showPage, stopped }: ServeOptions): Promise<void> {
  const session = new Session(service, showPage);
  const transport = new LineTransport(input, output);
  await session.server.connect(transport);
  service.recover().catch((error: unknown) => log().error(report(error)));
  await Promise.race([transport.ended, stopped]);
  await session.close();
}
