// What runs on the reader's thread. The build makes dist/reader.js of it.
import { parentPort } from "node:worker_threads";
import { explain, Refusal } from "../../common/errors.ts";
import { readText } from "../extract/read-text.ts";
import { convertImage } from "../image/convert.ts";
import { describeImage } from "../image/describe.ts";

const JOBS = { readText, describeImage, convertImage };

export type Jobs = typeof JOBS;

/** A `refusal` is a sentence that lacks only its subject, the file's name. A `fault` is what a parser threw. */
export type Answer = { result: unknown } | { refusal: string } | { fault: string };

async function answer({ job, input }: { job: keyof Jobs; input: { bytes: Uint8Array } }): Promise<Answer> {
  // A buffer arrives as a plain array of bytes.
  const bytes = Buffer.from(input.bytes.buffer, input.bytes.byteOffset, input.bytes.length);
  try {
    return { result: await JOBS[job]({ ...input, bytes } as never) };
  } catch (error) {
    return error instanceof Refusal ? { refusal: error.message } : { fault: explain(error) };
  }
}

for (const stream of [process.stdout, process.stderr]) stream.write = () => true;
parentPort?.on("message", async (request) => parentPort?.postMessage(await answer(request)));
