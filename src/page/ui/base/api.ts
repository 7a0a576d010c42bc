import type { CALLS } from "../../http/calls/index.ts";
import type { PageEvent } from "../../http/tabs.ts";

type Calls = typeof CALLS;
export type Result<Name extends keyof Calls> = Awaited<ReturnType<Calls[Name]["run"]>>;
type Input<Name extends keyof Calls> = Parameters<Calls[Name]["run"]>[0];
export type Overview = Result<"overview">;

/** The group in which an operation is decided, or which it waits behind. */
export function groupOf(overview: Overview | undefined, id: string | undefined): string[] | undefined {
  return id === undefined ? undefined : overview?.groups.find((ids) => ids.includes(overview.behind[id] ?? id));
}

/** The tab has no credential that this server knows. */
export class Locked extends Error {}

/** The call did not get through, so it is worth making again. */
export class Unreachable extends Error {}

/** Session storage belongs to one tab and one port, where a cookie would go to every port of this machine. */
const STORED_AS = "credential";

async function post(path: string, body: object, keepalive = false): Promise<Response> {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${sessionStorage.getItem(STORED_AS)}` };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(body), keepalive }).catch(() => {
    throw new Unreachable("The server did not answer.");
  });
  if (response.ok) return response;
  throw new (response.status === 401 ? Locked : Error)((await response.json()).error);
}

/** Exchanges the link's key and takes it out of the address. Resolves to the operation that the link names. */
export async function signIn(): Promise<string | undefined> {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const key = fragment.get("key");
  history.replaceState(location.hash ? null : history.state, "", "/");
  // If this fails, the first call finds the tab locked and says so.
  const response = key && (await post("/session", { key }).catch(() => undefined));
  if (response) sessionStorage.setItem(STORED_AS, (await response.json()).credential);
  return fragment.get("show") ?? undefined;
}

type Transport = (name: keyof Calls, input: object, isLeaving?: boolean) => Promise<unknown>;

let transport: Transport = async (name, input, isLeaving) =>
  (await (await post(`/api/${name}`, input, isLeaving)).json()).result;

/** The card has no connection of its own, and sends the same calls through its host. */
export function sendCallsThrough(other: Transport): void {
  transport = other;
}

export function call<Name extends keyof Calls>(name: Name, input: Input<Name>): Promise<Result<Name>> {
  return transport(name, input) as Promise<Result<Name>>;
}

/** A call that the browser completes after the page has gone. */
export function callWhileLeaving<Name extends keyof Calls>(name: Name, input: Input<Name>): void {
  transport(name, input, true).catch(() => undefined);
}

/** Resolves or rejects when the connection ends. */
export async function listen(hear: (event: PageEvent) => void): Promise<void> {
  const reader = (await post("/api/events", {})).body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) hear(JSON.parse(line));
  }
}
