import * as z from "zod";
import type { CallContext } from "./tool.ts";

/** Clients abandon a call after 60 s, so a wait must end sooner. */
export const LONGEST_WAIT = 45;

export const waitSeconds = z.number().min(0).optional();

/** Runs `wait` with a signal that aborts when the time is up, the call is cancelled or the client goes. */
export async function within<T>(
  seconds: number,
  context: CallContext,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const over = new AbortController();
  const end = (): void => over.abort();
  const timer = setTimeout(end, Math.min(seconds, LONGEST_WAIT) * 1000);
  for (const signal of [context.signal, context.closing]) {
    if (signal.aborted) end();
    signal.addEventListener("abort", end, { signal: over.signal });
  }
  try {
    return await wait(over.signal);
  } finally {
    clearTimeout(timer);
    end();
  }
}
