// Answers a card. Only `open` gives a key, and only a key shows a diff or decides.
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { type CallName, parseInput, CALLS as REVIEWING, ReviewApi } from "../../approval/api/api.ts";
import { type Call, ID } from "../../approval/api/call.ts";
import { reviewView } from "../../approval/api/views.ts";
import type { Folders } from "../../approval/folders/folders.ts";
import type { Operation } from "../../approval/operation.ts";
import { Refusal } from "../../common/errors.ts";
import { forUser } from "../../common/host.ts";
import { report } from "../../common/log.ts";
import type { Chunk } from "../../page/card/messages.ts";
import { type CardView, type News, whyNotInCard, withoutCommand } from "../../page/card/view.ts";
import type { ShowPage } from "../places/place.ts";
import { call as callText, statusLines } from "../wording.ts";
import type { Cards } from "./cards.ts";

/** Claude Desktop refuses a result of over 1 MB, and a character may take three bytes. */
const CHUNK_CHARACTERS = 250_000;
/** Well within the time that any host gives a call. */
const WATCH_MS = 25_000;
const KEY = { key: z.string() };

export interface CardContext {
  folders: Folders;
  cards: Cards;
  showPage: ShowPage;
  /** They abort when the call is cancelled, and when the client has gone. */
  signals: AbortSignal[];
}

type CardCall = (input: unknown, context: CardContext & { api: ReviewApi }) => Promise<unknown>;

function defineCall<Shape extends z.ZodRawShape>(
  shape: Shape,
  run: (input: z.output<z.ZodObject<Shape>>, context: Parameters<CardCall>[1]) => unknown,
): CardCall {
  return async (input, context) => run(parseInput(z.object(shape), input), context);
}

const open = defineCall(ID, async ({ id }, { folders, cards, api }): Promise<CardView> => {
  const service = folders.serviceOf(id);
  const operation = withoutCommand(await service.get(id));
  const review = operation.status === "pending" && (await service.review([id]));
  if (!review) return { operation };
  const needsPage = whyNotInCard(review, service.settings.maxLevel);
  if (needsPage) return { operation, needsPage };
  return {
    operation,
    offer: { review: { ...reviewView(review), grant: undefined }, key: cards.shown.add(api.cache.keep(review)) },
  };
});

/** Checks in, and answers with the operation's status when that may have changed. */
const watch = defineCall(ID, async ({ id }, { folders, cards, signals }) => {
  const service = folders.serviceOf(id);
  const over = new AbortController();
  const end = (): void => over.abort();
  const timer = setTimeout(end, WATCH_MS);
  for (const signal of signals) signal.addEventListener("abort", end, { signal: over.signal });
  if (!signals.some(({ aborted }) => aborted))
    await Promise.race([cards.checkIn(id, over.signal), service.whenEnded(id, over.signal)]);
  clearTimeout(timer);
  end();
  return (await service.get(id)).status;
});

/** The message goes out in the person's name, so it holds nothing that the agent or a file wrote. */
function messageOf({ id, status, decision }: Operation): string | undefined {
  if (decision?.by !== "person") return undefined;
  const did = status === "rejected" ? "rejected" : "approved";
  return `I have ${did} ${id}. See the outcome with ${callText("get_operation", id)}, and carry on from there.`;
}

const news = defineCall(ID, async ({ id }, { folders, cards }): Promise<News | undefined> => {
  const operation = await folders.serviceOf(id).get(id);
  if (operation.status === "pending" || !(await cards.takeNews(id))) return undefined;
  const context = operation.effect ? `${id} ${operation.status}.` : statusLines(operation).join("\n");
  return { message: messageOf(operation), context };
});

/** The page's link holds a key of its own, so it goes straight to the browser and not through the host. */
const openPage = defineCall(ID, async ({ id }, { folders, showPage }) => {
  await folders.serviceOf(id).get(id);
  if (await showPage(id)) return;
  const advice = forUser({
    command: "Run “ysfoml review” in a terminal.",
    bundle: "Choose a default browser in your system's settings, and try again.",
  });
  throw new Refusal(`No browser could be opened. ${advice}`);
});

/** The calls of the review API that a card may make with its key. A decision uses the key up. */
const SHOWING: CallName[] = ["diff", "preview", "editable", "source", "leaveOut", "amend", "progress", "cancel"];
const DECIDING: CallName[] = ["approve", "reject"];

function withKey(name: CallName): CardCall {
  return async (input, { cards, api }) => {
    const { key, ...rest } = parseInput(z.looseObject(KEY), input);
    const isDecision = DECIDING.includes(name);
    const { ids, digest } = isDecision ? cards.shown.take(key) : cards.shown.get(key);
    // This card speaks for what its operation builds on, so the cards of those say nothing.
    if (isDecision) for (const id of ids.slice(0, -1)) void cards.takeNews(id);
    const shown = isDecision ? { ids, grant: false } : { ids, digest };
    return api.answer(REVIEWING[name] as Call<unknown, unknown>, { ...rest, ...shown });
  };
}

const CALLS = new Map<string, CardCall>([
  ...[...SHOWING, ...DECIDING].map((name) => [name, withKey(name)] as const),
  ...Object.entries({ open, watch, news, openPage }),
]);

async function nextChunk(request: unknown, context: CardContext): Promise<Chunk> {
  const { cards, folders } = context;
  const { rests } = cards;
  cards.api ??= new ReviewApi(folders, "card");
  const { api } = cards;
  const { call, input } = parseInput(
    z.object({ call: z.enum(["more", ...CALLS.keys()]), input: z.unknown() }),
    request,
  );
  const run = CALLS.get(call);
  const json = run
    ? JSON.stringify({ result: await run(input, { ...context, api }) })
    : rests.take(parseInput(z.object({ more: z.string() }), input).more);
  const rest = json.slice(CHUNK_CHARACTERS);
  return { json: json.slice(0, CHUNK_CHARACTERS), more: rest === "" ? undefined : rests.add(rest) };
}

export function answerCard(request: unknown, context: CardContext): Promise<CallToolResult> {
  return nextChunk(request, context).then(
    (chunk) => ({ content: [{ type: "text", text: JSON.stringify(chunk) }] }),
    (error: unknown) => ({ content: [{ type: "text", text: report(error) }], isError: true }),
  );
}
