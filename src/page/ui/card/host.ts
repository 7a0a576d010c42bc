// The card's only connection: to its host, which passes tool calls on to the server.
import { App, applyHostStyleVariables, type McpUiHostContext } from "@modelcontextprotocol/ext-apps";
import { CARD_TOOL, type Chunk } from "../../card/messages.ts";
import type { News } from "../../card/view.ts";

const TALLEST = 600;
/** A large change takes a while to apply, and the library would give up after a minute. */
const PATIENCE_MS = 10 * 60_000;

const app = new App({ name: "YSFOML review", version: "1" });

function follow({ theme, styles, containerDimensions }: McpUiHostContext = {}): void {
  const { dataset, style } = document.documentElement;
  if (theme) dataset.theme = theme;
  if (styles?.variables) applyHostStyleVariables(styles.variables);
  const { height, maxHeight }: { height?: number; maxHeight?: number; width?: unknown; maxWidth?: unknown } =
    containerDimensions ?? {};
  if (containerDimensions) style.setProperty("--tallest", `${height ?? Math.min(maxHeight ?? TALLEST, TALLEST)}px`);
}

/** Resolves to the id that the agent gave `approve_operation`. */
export async function connect(): Promise<string> {
  const id = new Promise<string>((resolve) => {
    app.ontoolinput = ({ arguments: input }) => resolve(String(input?.id ?? ""));
  });
  app.onhostcontextchanged = follow;
  await app.connect();
  follow(app.getHostContext());
  return id;
}

async function fetchChunk(call: string, input: object): Promise<Chunk> {
  const request = { name: CARD_TOOL, arguments: { call, input } };
  const { content, isError } = await app.callServerTool(request, { timeout: PATIENCE_MS });
  const text = content[0]?.type === "text" ? content[0].text : "";
  if (isError) throw new Error(text);
  return JSON.parse(text);
}

export async function callServer<Result>(call: string, input: object): Promise<Result> {
  let { json, more } = await fetchChunk(call, input);
  while (more) {
    const next = await fetchChunk("more", { more });
    [json, more] = [json + next.json, next.more];
  }
  return JSON.parse(json).result;
}

/** Hosts differ in which of the two ways they honour, so both are used. Resolves to false if the message was not taken. */
export async function tellAgent({ message, context }: News): Promise<boolean> {
  const asContent = (text: string): { content: { type: "text"; text: string }[] } => ({
    content: [{ type: "text", text }],
  });
  if (app.getHostCapabilities()?.updateModelContext) await app.updateModelContext(asContent(context)).catch(() => {});
  if (message === undefined) return true;
  const sent = await app.sendMessage({ role: "user", ...asContent(message) }).catch(() => ({ isError: true }));
  return !sent.isError;
}
