import type pino from "pino";
import { explain, isExpected } from "./errors.ts";
import { load } from "./load.ts";

let logger: pino.Logger | undefined;

/** Diagnostics go to stderr, since stdout carries the protocol. Loaded on first use, to keep start-up short. */
export function log(): pino.Logger {
  if (!logger) {
    const create = load<typeof pino>("pino");
    // Clients send stderr to a file, and a full disk there must not change the outcome of a call.
    const stderr = create.destination({ dest: 2, sync: true }).on("error", () => undefined);
    logger = create({ name: "ysfoml", base: { pid: process.pid } }, stderr);
  }
  return logger;
}

/** Explains any error to the caller, and logs it with its stack if it is a defect of ours. */
export function report(error: unknown): string {
  if (isExpected(error)) return explain(error);
  log().error({ err: error }, "internal error");
  return `Internal error: ${explain(error)}. Tell the user; the details are in the server's log.`;
}
