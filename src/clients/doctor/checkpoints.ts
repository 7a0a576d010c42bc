// Checks the hooks that take checkpoints, by ending a turn with each. That takes one, unless nothing has changed.
import { Refusal } from "../../common/errors.ts";
import type { Addition } from "../adapter.ts";
import type { Examined } from "./entry.ts";
import { examine, type Finding } from "./finding.ts";
import { commandsOf, type HookCommand, runHook } from "./hooks.ts";

function tryHook(command: HookCommand, base: string): string {
  const { status, complaint } = runHook(command, { hook_event_name: "Stop" }, base);
  if (status === 0 && !complaint.includes("took no checkpoint")) return "It runs, and takes a checkpoint";
  throw new Refusal(`It does not work, so what the agent's shell does cannot be taken back. ${complaint}`);
}

/** `hooks` holds each hook that `init --checkpoints` would write, with what its file has in its place. */
export async function* examineCheckpoints(hooks: [Addition, unknown][], examined: Examined): AsyncGenerator<Finding> {
  const { adapter, setup } = examined;
  const [subject, fix] = [`${adapter.title} checkpoints`, `${examined.fix} --checkpoints`];
  const missing = hooks.filter(([, found]) => found === undefined).map(([{ file }]) => file);
  if (missing.length === hooks.length) return;
  const findings: Finding[] = [];
  for (const command of commandsOf(hooks))
    findings.push(await examine(subject, fix, () => tryHook(command, setup.base)));
  yield findings.find(({ status }) => status === "fail") ?? (findings[0] as Finding);
  if (missing.length > 0)
    yield {
      subject,
      status: "note",
      detail: `A hook is missing from ${missing[0]}, so some turns get no checkpoint.`,
      fix,
    };
  const howToTrust = adapter.hookTrust?.(setup, "checkpoint");
  const detail = `Its hooks are not trusted yet, so ${adapter.title} skips them and takes no checkpoint.`;
  if (howToTrust) yield { subject, status: "note", detail, fix: howToTrust };
}
