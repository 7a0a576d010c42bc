import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import type { ReviewApi } from "../../approval/api/api.ts";
import type { Review } from "../../approval/review/review.ts";
import { Refusal } from "../../common/errors.ts";
import { UNKNOWN_KEY } from "../../page/card/messages.ts";
import { statusOf } from "../results.ts";
import type { CallToolResult } from "../sdk.ts";

const MOST_KEPT = 50;

/** Holds the newest values under names that cannot be guessed. */
export class Keyed<T> {
  private readonly values = new Map<string, T>();

  add(value: T): string {
    const key = randomBytes(32).toString("base64url");
    this.values.set(key, value);
    for (const old of [...this.values.keys()].slice(0, -MOST_KEPT)) this.values.delete(old);
    return key;
  }

  get(key: string): T {
    const value = this.values.get(key);
    if (value === undefined) throw new Refusal(UNKNOWN_KEY);
    return value;
  }

  take(key: string): T {
    const value = this.get(key);
    this.values.delete(key);
    return value;
  }
}

/** What one connection knows of the cards in its conversation. All of it is in memory only. */
export class Cards {
  /** The review that each key was issued for. */
  readonly shown = new Keyed<Review>();
  /** Made when the first card calls. */
  api?: ReviewApi;
  /** The parts of long answers that are still to be fetched. */
  readonly rests = new Keyed<string>();
  private askingAll: string | undefined;
  private readonly events = new EventEmitter().setMaxListeners(0);
  /** For each operation, whether any of the agent's calls about it has ended, or will end, with its outcome. */
  private readonly heard = new Map<string, Promise<boolean>>();

  /** Resolves to whether a card that shows this operation answers before `signal` aborts. */
  rollCall(id: string, signal: AbortSignal): Promise<boolean> {
    const answer = this.next(`present ${id}`, signal);
    this.events.emit(`asked ${id}`);
    return answer;
  }

  /** Says that a card shows this operation. Resolves at the next roll call, which it answers by checking in again. */
  checkIn(id: string, signal: AbortSignal): Promise<unknown> {
    this.events.emit(`present ${id}`);
    return this.next(`asked ${id}`, signal);
  }

  /** `id` is the call's argument of that name. The agent never sees the result of a call that is `cancelled`. */
  noteAgentCall(id: unknown, result: Promise<CallToolResult>, cancelled: AbortSignal): void {
    if (typeof id !== "string") return;
    const givesOutcome = result.then(
      (each) => !cancelled.aborted && !["pending", "refused"].includes(statusOf(each)),
      () => false,
    );
    const both = Promise.all([this.heard.get(id), givesOutcome]);
    this.heard.set(
      id,
      both.then((each) => each.includes(true)),
    );
  }

  /** The agent's call of `approve_operation` with "all" is about this operation. */
  noteAskingAll(id: string, result: Promise<CallToolResult>, cancelled: AbortSignal): void {
    this.noteAgentCall(id, result, cancelled);
    this.askingAll = id;
    this.events.emit("all");
    const forget = (): void => {
      if (this.askingAll === id) this.askingAll = undefined;
    };
    result.then(forget, forget);
  }

  /** What "all" means in the call that is under way, or in the next to come before `signal` aborts. */
  async findAll(signal: AbortSignal): Promise<string | undefined> {
    if (this.askingAll === undefined) await this.next("all", signal);
    return this.askingAll;
  }

  /** Whether the agent has yet to hear how an operation ended. It is true once only, so that one card tells it. */
  async takeNews(id: string): Promise<boolean> {
    const heard = this.heard.get(id);
    this.heard.set(id, Promise.resolve(true));
    return !(await heard);
  }

  private next(event: string, signal: AbortSignal): Promise<boolean> {
    return once(this.events, event, { signal }).then(
      () => true,
      () => false,
    );
  }
}
