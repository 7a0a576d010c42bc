// Answers a card. Only a key shows a diff, marks or decides, and it is good for one review.

import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { type CallName, parseInput, CALLS as REVIEWING, ReviewApi } from "../../approval/api/api.ts";
import { type Call, ID } from "../../approval/api/call.ts";
import { forPerson } from "../../approval/api/outcome.ts";
import { reviewView } from "../../approval/api/views.ts";
import { requireShown } from "../../approval/decide/decide.ts";
import type { Draft } from "../../approval/draft/draft.ts";
import { Drafts } from "../../approval/draft/drafts.ts";
import type { Folders } from "../../approval/folders/folders.ts";
import type { Operation } from "../../approval/operation.ts";
import type { Review } from "../../approval/review/review.ts";
import type { Service } from "../../approval/service.ts";
import { Refusal } from "../../common/errors.ts";
import { forUser } from "../../common/host.ts";
import { report } from "../../common/log.ts";
import { type CardState, type Chunk, stateOf } from "../../page/card/messages.ts";
import { type CardView, type News, whyNotInCard, withoutCommand, withoutSecrets } from "../../page/card/view.ts";
import type { ShowPage } from "../places/place.ts";
import type { CallToolResult } from "../sdk.ts";
import { call as callText, statusLines } from "../wording.ts";
import type { Cards } from "./cards.ts";

/** After escaping. Claude moves a result of over about 150,000 characters into a file, which the model can read. */
const CHUNK_CHARACTERS = 95_000;
/** Well within the time that any host gives a call. */
const WATCH_MS = 25_000;
const FIND_MS = 10_000;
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

/** The review that a card may show of an operation, or else why it may not. */
async function look(
  service: Service,
  id: string,
): Promise<{ operation: Operation; review?: Review; needsPage?: string }> {
  const operation = withoutCommand(await service.get(id));
  const review = operation.status === "pending" && (await service.review([id]));
  if (!review) return { operation };
  const needsPage = whyNotInCard(review, service.settings.maxLevel);
  return needsPage ? { operation, needsPage } : { operation, review };
}

const open = defineCall(ID, async ({ id }, { folders }): Promise<CardView> => {
  const service = folders.serviceOf(id);
  const { operation, review, needsPage } = await look(service, id);
  const drafts = new Drafts(service.store);
  const draft = withoutSecrets(review ? drafts.read(review) : drafts.leftOver([...operation.buildsOn, id]));
  return { operation, needsPage, draft, review: review && { ...reviewView(review), grant: undefined } };
});

/** A key goes in a result of its own, since a host may move a long result into a file that the model can read. */
const key = defineCall({ ...ID, digest: z.string() }, async ({ id, digest }, { folders, cards, api }) => {
  const { review } = await look(folders.serviceOf(id), id);
  requireShown(review, digest);
  return cards.shown.add(api.cache.keep(review));
});

const STATE = z.object({ review: z.string(), draft: z.string() });

/** Checks in, and answers once what the card shows is no longer `known`, or at the next roll call. */
const watch = defineCall({ ...ID, known: STATE }, async ({ id, known }, context): Promise<CardState> => {
  const { folders, cards, signals } = context;
  const over = new AbortController();
  const end = (): void => over.abort();
  const timer = setTimeout(end, WATCH_MS);
  for (const signal of signals) signal.addEventListener("abort", end, { signal: over.signal });
  if (signals.some(({ aborted }) => aborted)) end();
  const unwatch = folders.serviceOf(id).watchLog(end);
  const checkedIn = cards.checkIn(id, over.signal);
  const current = async (): Promise<CardState> => stateOf((await open({ id }, context)) as CardView);
  try {
    const state = await current();
    if (!isDeepStrictEqual(state, known)) return state;
    await checkedIn;
    return await current();
  } finally {
    clearTimeout(timer);
    unwatch();
    end();
  }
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

/** A card is drawn from the call's arguments, in which "all" names no operation. */
const findAll = defineCall({}, (_, { cards, signals }) =>
  cards.findAll(AbortSignal.any([...signals, AbortSignal.timeout(FIND_MS)])),
);

/** The calls of the review API that a card may make with its key. A decision uses the key up. */
const SHOWING: CallName[] = [
  "diff",
  "preview",
  "editable",
  "source",
  "draft",
  "mark",
  "checks",
  "runCheck",
  "stopCheck",
  "checkOutput",
];
const DECIDING: CallName[] = ["approve", "reject"];

function withKey(name: CallName): CardCall {
  return async (input, { cards, api }) => {
    const { key, ...rest } = parseInput(z.looseObject({ ...KEY, digest: z.string() }), input);
    const isDecision = DECIDING.includes(name);
    const { ids, digest } = isDecision ? cards.shown.take(key) : cards.shown.get(key);
    requireShown({ digest }, rest.digest);
    // This card speaks for what its operation builds on, so the cards of those say nothing.
    if (isDecision) for (const id of ids.slice(0, -1)) void cards.takeNews(id);
    const result = await api.answer(REVIEWING[name] as Call<unknown, unknown>, { ...rest, ids, grant: false });
    return name === "draft" || name === "mark" ? withoutSecrets(result as Draft) : result;
  };
}

/** These show nothing of a file, and are made while a decision has used the key up. */
const KEYLESS: CallName[] = ["progress", "cancel"];

const CALLS = new Map<string, CardCall>([
  ...[...SHOWING, ...DECIDING].map((name) => [name, withKey(name)] as const),
  ...KEYLESS.map((name): [string, CardCall] => [
    name,
    (input, { api }) => api.answer(REVIEWING[name] as Call<unknown, unknown>, input),
  ]),
  ...Object.entries({ open, key, watch, news, openPage, findAll }),
]);

/** How much of `json` fits a result, once it is quoted in a chunk and that in a message, even with only ASCII. */
function fittingLength(json: string): number {
  let [length, escaped] = [0, 0];
  for (; length < json.length && escaped < CHUNK_CHARACTERS; length++) {
    const character = json.charAt(length);
    escaped += character === '"' || character === "\\" ? 4 : character > "~" || "<>&'".includes(character) ? 6 : 1;
  }
  return length;
}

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
  const length = fittingLength(json);
  return { json: json.slice(0, length), more: length < json.length ? rests.add(json.slice(length)) : undefined };
}

export function answerCard(request: unknown, context: CardContext): Promise<CallToolResult> {
  return nextChunk(request, context).then(
    (chunk) => ({ content: [{ type: "text", text: JSON.stringify(chunk) }] }),
    (error: unknown) => ({
      content: [{ type: "text", text: JSON.stringify({ error: forPerson(report(error)) }) }],
      isError: true,
    }),
  );
}
