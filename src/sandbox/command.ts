import fs from "node:fs";
import path from "node:path";
import type { Command } from "../common/effect.ts";
import { ifPresent, Refusal } from "../common/errors.ts";
import { isInside } from "../common/inside.ts";
import { Task } from "../common/task.ts";
import { quote } from "../common/words.ts";
import { PRIVATE_FOLDER } from "../storage/durable.ts";
import type { View } from "../workspace/view/view.ts";
import { checkSandbox } from "./check.ts";
import type { Confinement, Sandbox } from "./confinement.ts";
import { Copy } from "./copy.ts";
import { Dependencies, type Lending } from "./dependencies.ts";
import type { KeptCopy } from "./kept-copy.ts";
import { type Exit, type RunOptions, runConfined } from "./process.ts";
import { noSandbox, privatePlaces, requireSandbox } from "./system.ts";
import { VisibleFiles } from "./visible-files.ts";

export interface CommandContext
  extends Pick<RunOptions, "signal">,
    Pick<Confinement, "env" | "searched" | "cache">,
    Omit<Lending, "mounts"> {
  /** The base folder as the command is to find it. */
  view: View;
  /** The view has a person's unticks or amendments. */
  isDraft?: boolean;
  isSecret(path: string, isFolder?: boolean): boolean;
}

/** Refuses unless the sandbox has passed its self-test. */
export async function provenSandbox(): Promise<Sandbox> {
  const check = await checkSandbox();
  if (!check.ok) throw noSandbox(check);
  return requireSandbox();
}

/** Brings `kept` up to date, or else makes a copy in the context's `work`, which the caller removes. */
export async function makeCopy(context: CommandContext, kept?: KeptCopy): Promise<Copy> {
  const { view, isSecret, work, signal } = context;
  const { mounts } = await provenSandbox();
  const base = view.disk.root;
  if (isInside("/usr/bin", base)) throw new Refusal(`No command can run with ${base} as the base folder.`);
  const visible = new VisibleFiles(view, new Task(signal), isSecret);
  const dependenciesOf = (): Dependencies => new Dependencies(visible, { ...context, mounts });
  fs.mkdirSync(work, { recursive: true, mode: PRIVATE_FOLDER });
  if (kept) return kept.update(visible, dependenciesOf, context.isDraft);
  const root = path.join(work, "copy");
  fs.mkdirSync(root, PRIVATE_FOLDER);
  const copy = new Copy(root, visible, dependenciesOf());
  await view.disk.visit(() => copy.fill());
  return copy;
}

/** Runs a command on the copy, which an earlier command may have changed. */
export async function runCommand(
  command: Command,
  copy: Copy,
  context: CommandContext,
  onOutput: RunOptions["onOutput"],
): Promise<Exit> {
  const { program, args, stdin, folder, toolchain, timeoutSeconds, capture } = command;
  const { view, work, ours, signal, env, searched, cache } = context;
  const sandbox = await provenSandbox();
  const base = view.disk.root;
  // Mount points are made in the temporary folder too, so no command gets one that another has used.
  const scratch = fs.mkdtempSync(path.join(work, "scratch"));
  if (sandbox.mounts) requireMountPoints(copy, base);
  requireReviewedScript(command, copy, context);

  const { readable: shared, masks, standIns } = copy.dependencies;
  // A program that is kept in the base folder comes with the copy.
  const readable = [...toolchain.filter((each) => !reachesInto(each, base)), ...shared];
  const hidden = [...privatePlaces(ours).filter((each) => !isInside(each.path, base)), ...masks];
  return runConfined(
    sandbox,
    {
      program,
      args,
      stdin,
      folder,
      base,
      copy: copy.root,
      scratch,
      work,
      readable,
      hidden,
      standIns,
      env,
      searched,
      cache,
    },
    {
      timeoutSeconds,
      signal,
      onOutput: (stream, bytes) => [stream, "both"].includes(capture) && onOutput(stream, bytes),
    },
  );
}

/** The sandbox follows links as it mounts, so an earlier command could lead a mount out of the copy with one. */
function requireMountPoints({ root, dependencies }: Copy, base: string): void {
  for (const shared of dependencies.readable.filter((each) => isInside(each, base))) {
    const place = path.join(fs.realpathSync.native(root), path.relative(base, shared));
    if (ifPresent(() => fs.realpathSync.native(place)) !== place)
      throw new Refusal(
        `An earlier command moved ${quote(path.relative(base, shared))}. Send the commands one by one.`,
      );
  }
}

function reachesInto(target: string, base: string): boolean {
  const real = isInside(target, base) ? target : fs.realpathSync.native(target);
  return isInside(real, base);
}

/** Refuses unless the script in the copy, which is what will run, has the hash that was reviewed. */
function requireReviewedScript({ script }: Command, copy: Copy, { view, isSecret }: CommandContext): void {
  if (!script) return;
  const isShared = copy.dependencies.contains(script.path);
  const entry = isShared && !isSecret(script.path) ? view.disk.entry(script.path) : copy.copied.get(script.path)?.entry;
  if (entry?.kind !== "file" || entry.hash !== script.hash)
    throw new Refusal(`${quote(script.path)} is no longer what was reviewed, so it was not run.`);
}
