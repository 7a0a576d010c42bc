import type { Readable, Writable } from "node:stream";
import { LIMITS, MIB } from "../common/limits.ts";
import { byteSize } from "../common/words.ts";
import { EnvelopeScanner } from "./envelope.ts";
import { refusalResult } from "./results.ts";
import { ErrorCode, type JSONRPCMessage, JSONRPCMessageSchema, type RequestId, type Transport } from "./sdk.ts";

/** The largest document fits even after JSON escaping, unless it is mostly control characters. */
const LARGEST_MESSAGE = 3 * LIMITS.documentBytes + MIB;
const NEWLINE = 0x0a;

/**
 * JSON-RPC over lines. The SDK's own stdio transport copies its buffer on every chunk and dies on a large message;
 * this one reads in linear time and bounded memory, and answers whatever it cannot take.
 */
export class LineTransport implements Transport {
  onmessage?: Transport["onmessage"];
  onclose?: () => void;
  onerror?: (error: Error) => void;
  /** Resolves when the client has gone. */
  readonly ended: Promise<void>;
  private readonly input: Readable;
  private readonly output: Writable;
  private chunks: Buffer[] = [];
  private length = 0;
  private oversized: EnvelopeScanner | undefined;

  constructor(input: Readable, output: Writable) {
    this.input = input;
    this.output = output;
    this.ended = new Promise((resolve) => {
      input.once("end", () => resolve(this.finishLine())).on("error", () => resolve());
      output.on("error", () => resolve());
    });
  }

  async start(): Promise<void> {
    this.input.on("data", (chunk: Buffer) => {
      let start = 0;
      for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
        this.collect(chunk.subarray(start, end));
        this.finishLine();
        start = end + 1;
      }
      if (start < chunk.length) this.collect(chunk.subarray(start));
    });
  }

  send(message: JSONRPCMessage): Promise<void> {
    return this.write(message);
  }

  /** Resolves once the output has been flushed. */
  async close(): Promise<void> {
    this.input.pause();
    await new Promise((resolve) => this.output.write("", resolve));
    this.onclose?.();
  }

  private write(message: object): Promise<void> {
    return new Promise((resolve) => {
      // A host built on Electron stands in for stdout, and is made for the SDK's way of one whole line to a write.
      if (process.versions.electron) return void this.output.write(`${JSON.stringify(message)}\n`, () => resolve());
      // Corking sends both parts in one write. Joining them would copy a large result again.
      this.output.cork();
      this.output.write(JSON.stringify(message));
      this.output.write("\n", () => resolve());
      this.output.uncork();
    });
  }

  private collect(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.length += chunk.length;
    if (this.length <= LARGEST_MESSAGE) return;
    this.oversized ??= new EnvelopeScanner();
    for (const each of this.chunks.splice(0)) this.oversized.scan(each);
  }

  private finishLine(): void {
    const { chunks, length, oversized } = this;
    [this.chunks, this.length, this.oversized] = [[], 0, undefined];
    if (oversized) this.refuseOversized(oversized, length);
    else this.receive(Buffer.concat(chunks).toString().trim());
  }

  private receive(line: string): void {
    if (line === "") return;
    let value: unknown;
    try {
      value = JSON.parse(line);
    } catch {
      this.fail(undefined, ErrorCode.ParseError, "This line is not JSON. Send one JSON-RPC message on each line.");
      return;
    }
    const message = JSONRPCMessageSchema.safeParse(value).data;
    // We offer no tasks, and so must treat a request for one as a plain request. The SDK would refuse it.
    if (message && "method" in message) delete message.params?.task;
    if (message) this.onmessage?.(message);
    else if (wantsAnswer(value))
      this.fail(
        idOf(value),
        ErrorCode.InvalidRequest,
        Array.isArray(value)
          ? "Batches are not supported. Send one message on each line."
          : "This is not a JSON-RPC 2.0 request.",
      );
  }

  private refuseOversized({ envelope }: EnvelopeScanner, length: number): void {
    const id = idOf(envelope);
    const text = `The message is ${byteSize(length)}, over the limit of ${byteSize(LIMITS.documentBytes)} for a document. Send it in parts.`;
    if (id !== undefined && envelope.method === "tools/call")
      void this.write({ jsonrpc: "2.0", id, result: refusalResult(text) });
    else if (wantsAnswer(envelope)) this.fail(id, ErrorCode.InvalidRequest, text);
  }

  private fail(id: RequestId | undefined, code: ErrorCode, message: string): void {
    void this.write({ jsonrpc: "2.0", id, error: { code, message } });
  }
}

function idOf(value: unknown): RequestId | undefined {
  const id = typeof value === "object" && value !== null && "id" in value ? value.id : undefined;
  return typeof id === "string" || typeof id === "number" ? id : undefined;
}

/** A response or a notification is never answered, however malformed: the client would match it to the wrong request. */
function wantsAnswer(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return true;
  return "method" in value ? "id" in value : !("result" in value || "error" in value);
}
