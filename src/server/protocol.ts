// Creates the SDK's server, and holds every workaround for the SDK's behaviour.
import * as z from "zod";
import { explain } from "../common/errors.ts";
import { log } from "../common/log.ts";
import { VERSION } from "../common/version.ts";
import {
  ErrorCode,
  InitializeRequestSchema,
  Protocol,
  type RequestHandlerExtra,
  Server,
  type ServerNotification,
  type ServerRequest,
  type ServerResult,
} from "./sdk.ts";

export type Extra = RequestHandlerExtra<ServerRequest, ServerNotification>;

/** A JSON-RPC error. The SDK's own class repeats its code in its message, and clients add it once more. */
export class ProtocolError extends Error {
  readonly code: number;
  readonly data: unknown;

  constructor(message: string, code: number = ErrorCode.InvalidParams, data?: unknown) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

/** The SDK would build a JSON Schema compiler at start-up, for forms whose one answer we check ourselves. */
const NO_VALIDATOR = {
  getValidator(): never {
    throw new Error("Forms are checked where they are asked");
  },
};

export function createServer(instructions: string, tools: { listChanged?: boolean }): Server {
  const capabilities = { tools, prompts: {}, resources: { subscribe: true } };
  const server = new Server(
    { name: "ysfoml", version: VERSION },
    { capabilities, instructions, jsonSchemaValidator: NO_VALIDATOR },
  );
  server.onerror = (error) => log().warn(explain(error));
  // biome-ignore lint/complexity/useLiteralKeys: the SDK keeps its own answer private.
  handle(server, InitializeRequestSchema, (request) => server["_oninitialize"](request));
  // Clients built on the SDK ignore the cancellation of request 0, which would leave a first form open.
  return Object.assign(server, { _requestMessageId: 1 });
}

/** As `setRequestHandler`, but malformed parameters are answered as such, and not as an internal error. */
export function handle<Schema extends z.ZodObject<{ method: z.ZodLiteral<string> }>>(
  server: Server,
  schema: Schema,
  answer: (request: z.output<Schema>, extra: Extra) => ServerResult | Promise<ServerResult>,
): void {
  // `Server.setRequestHandler` would validate each tool call again, and its result too, so the base class's is used.
  Protocol.prototype.setRequestHandler.call(server, z.looseObject({ method: schema.shape.method }), (given, extra) => {
    const request = schema.safeParse(given);
    if (!request.success) throw new ProtocolError(z.prettifyError(request.error));
    // Every list is sent whole, so no cursor can be valid.
    if ((given.params as { cursor?: unknown } | undefined)?.cursor) throw new ProtocolError("There is no such cursor.");
    return answer(request.data, extra);
  });
}
