// The card's only connection: to its host, which passes tool calls on to the server.
import { App, applyHostStyleVariables, type McpUiHostContext } from "@modelcontextprotocol/ext-apps";
import { getOrAdd } from "../../../common/collections.ts";
import { explain } from "../../../common/errors.ts";
import { parseObject } from "../../../common/json.ts";
import { CARD_TOOL, type Chunk, meansAll, UNKNOWN_KEY } from "../../card/messages.ts";
import type { News } from "../../card/view.ts";
import { Unreachable } from "../base/api.ts";

const TALLEST = 600;
/** A host may leave a call unanswered when its server goes. */
const PATIENCE_MS = 45_000;
/** A large change takes a while to apply. */
const APPLYING_MS = 10 * 60_000;

const app = new App({ name: "YSFOML review", version: "1" });

function follow({ theme, styles, containerDimensions }: McpUiHostContext = {}): void {
  const { dataset, style } = document.documentElement;
  if (theme) dataset.theme = theme;
  if (styles?.variables) applyHostStyleVariables(styles.variables);
  const { height, maxHeight }: { height?: number; maxHeight?: number; width?: unknown; maxWidth?: unknown } =
    containerDimensions ?? {};
  if (containerDimensions) style.setProperty("--tallest", `${height ?? Math.min(maxHeight ?? TALLEST, TALLEST)}px`);
}

/** Resolves to the id of the operation that the agent asked `approve_operation` about. */
export async function connect(): Promise<string> {
  const id = new Promise<string>((resolve) => {
    app.ontoolinput = ({ arguments: input }) => resolve(String(input?.id ?? ""));
  });
  // A card that is drawn again in an old conversation is given the call's result, which has the id.
  let answered: string | undefined;
  const result = new Promise<void>((resolve) => {
    app.ontoolresult = ({ _meta }) => {
      answered = (_meta?.["ysfoml/operation"] as { id?: string } | undefined)?.id ?? "all";
      resolve();
    };
  });
  app.onhostcontextchanged = follow;
  await app.connect();
  follow(app.getHostContext());
  if (!meansAll(await id)) return id;
  while (answered === undefined) {
    const found = await Promise.race([result, callServer<string | undefined>("findAll", {}).catch(() => result)]);
    if (found) return answered ?? found;
  }
  return answered;
}

/** Only our own refusals are JSON. Any other failure is the host's, which may report a lost server in either way. */
async function fetchChunk(call: string, input: object, timeout: number): Promise<Chunk> {
  const request = { name: CARD_TOOL, arguments: { call, input } };
  const [first] = (await app.callServerTool(request, { timeout }).catch(() => undefined))?.content ?? [];
  const answer = parseObject<Chunk & { error?: string }>(first?.type === "text" ? first.text : "");
  if (typeof answer?.json === "string") return answer;
  throw typeof answer?.error === "string" ? new Error(answer.error) : new Unreachable("The server did not answer.");
}

export async function callServer<Result>(call: string, input: object): Promise<Result> {
  const timeout = call === "approve" ? APPLYING_MS : PATIENCE_MS;
  let { json, more } = await fetchChunk(call, input, timeout);
  while (more) {
    const next = await fetchChunk("more", { more }, timeout);
    [json, more] = [json + next.json, next.more];
  }
  return JSON.parse(json).result;
}

/** By digest. */
const keys = new Map<string, Promise<string>>();

/** Makes a call about operation `id`, with the key of the review that it names. */
export async function callWithKey(
  id: string,
  call: string,
  input: { digest?: string },
  mayRetry = true,
): Promise<unknown> {
  const { digest } = input;
  if (digest === undefined) return callServer(call, input);
  const asked = getOrAdd(keys, digest, () => callServer<string>("key", { id, digest }));
  const forget = (): void => void (keys.get(digest) === asked && keys.delete(digest));
  asked.catch(forget);
  try {
    return await callServer(call, { ...input, key: await asked });
  } catch (error) {
    if (!mayRetry || explain(error) !== UNKNOWN_KEY) throw error;
    forget();
    return callWithKey(id, call, input, false);
  }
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
