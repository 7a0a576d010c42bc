// What runs on the reader's thread. The build makes dist/reader.js of it.
import { type MessagePort, parentPort } from "node:worker_threads";
import { explain, Refusal } from "../../common/errors.ts";
import { compareVersions } from "../extract/compare.ts";
import { drawPages } from "../extract/pdf/draw.ts";
import { readText } from "../extract/read-text.ts";
import { convertImage } from "../image/convert.ts";
import { describeImage } from "../image/describe.ts";
import { createWord, picturesIn } from "../word/create.ts";
import { editWord } from "../word/edit.ts";
import { listCells } from "../workbook/list-cells.ts";
import { setCells } from "../workbook/set-cells.ts";

const JOBS = {
  listCells,
  setCells,
  readText,
  compareVersions,
  describeImage,
  convertImage,
  drawPages,
  editWord,
  createWord,
  picturesIn,
};

export type Jobs = typeof JOBS;

/** A `refusal` is a sentence that lacks only its subject, the file's name. A `fault` is what a parser threw. */
export type Answer = { result: unknown } | { refusal: string } | { fault: string };

interface Request {
  job: keyof Jobs;
  input: { bytes: Uint8Array };
  /** A caller that blocks until it is answered gives a port to answer on, and a flag that wakes it. */
  reply?: { port: MessagePort; answered: Int32Array };
}

async function answer({ job, input }: Request): Promise<Answer> {
  // A buffer arrives as a plain array of bytes.
  const bytes = Buffer.from(input.bytes.buffer, input.bytes.byteOffset, input.bytes.length);
  try {
    return { result: await JOBS[job]({ ...input, bytes } as never) };
  } catch (error) {
    return error instanceof Refusal ? { refusal: error.message } : { fault: explain(error) };
  }
}

for (const stream of [process.stdout, process.stderr]) stream.write = () => true;
parentPort?.on("message", async (request: Request) => {
  const { port = parentPort, answered } = request.reply ?? {};
  port?.postMessage(await answer(request));
  if (!answered) return;
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
});
