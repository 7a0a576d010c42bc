#!/usr/bin/env node
import { loadBundle } from "./bundles.ts";

if (!process.getBuiltinModule) {
  process.stderr.write(
    `ysfoml needs Node 20.19 or later, or 22.3 or later, and this is ${process.version}. Upgrade Node.\n`,
  );
  process.exit(1);
}

const [command, ...rest] = process.argv.slice(2);
if (command === "hook") {
  const status = await loadBundle(import.meta.dirname, "hook")[0].answerPlainHook(rest);
  // The answer is written. An orderly end would spend milliseconds collecting garbage.
  if (status !== undefined) process.exit(status);
}
const status =
  command === "checkpoint"
    ? await loadBundle(import.meta.dirname, "checkpoint")[0].takePlainCheckpoint(rest)
    : undefined;
if (status === undefined) await loadBundle(import.meta.dirname, "program")[0].runProgram(process.argv);
else process.exitCode = status;
