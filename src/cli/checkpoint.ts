import fs from "node:fs";
import type { CheckpointRequest, Taken } from "../approval/timeline/checkpoints.ts";
import { byteSize, count } from "../common/words.ts";
import { describeSkipped } from "../workspace/checkpoint/coverage.ts";
import { withProgress } from "./progress.ts";
import { print, printJson } from "./terminal.ts";

const MOST_IN_JSON = 1000;

export interface CheckpointCall {
  label?: string;
  isAutomatic?: boolean;
  json?: boolean;
}

/** A hook's label comes on stdin, since any user of the machine can read a process's arguments. */
export async function runCheckpoint(
  take: (request: CheckpointRequest) => Promise<Taken>,
  base: string,
  { label, isAutomatic, json }: CheckpointCall,
): Promise<number> {
  const words = isAutomatic ? fs.readFileSync(0, "utf8") : label;
  const taken = await withProgress((task) => take({ label: words, isAutomatic, task }));
  const {
    checkpoint: { id, time, files, bytes },
    skipped,
  } = taken;
  if (json)
    printJson({ id, time, files, bytes, leftOut: skipped.slice(0, MOST_IN_JSON), leftOutCount: skipped.length });
  else for (const [at, line] of describeTaken(taken, base).entries()) print(line, at > 0 ? "dim" : undefined);
  return 0;
}

export function describeTaken({ checkpoint: { id, files, bytes }, skipped }: Taken, base: string): string[] {
  return [
    `${id} holds ${count(files, "file")} (${byteSize(bytes)}) of ${base}. To go back: ysfoml restore ${id}`,
    ...describeSkipped(skipped, "Left out", 5),
  ];
}
