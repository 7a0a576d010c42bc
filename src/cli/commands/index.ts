import type { CommandDefinition } from "../command.ts";

/** In the order of the help. Each is loaded only when it is wanted, so that the server starts sooner. */
const COMMANDS: Record<string, () => Promise<CommandDefinition>> = {
  init: async () => (await import("./init.ts")).init,
  doctor: async () => (await import("./doctor.ts")).doctor,
  serve: async () => (await import("./serve.ts")).serve,
  review: async () => (await import("./review.ts")).review,
  run: async () => (await import("./run.ts")).run,
  check: async () => (await import("./check.ts")).check,
  pending: async () => (await import("./pending.ts")).pending,
  show: async () => (await import("./show.ts")).show,
  approve: async () => (await import("./approve.ts")).approve,
  reject: async () => (await import("./reject.ts")).reject,
  undo: async () => (await import("./undo.ts")).undo,
  checkpoint: async () => (await import("./checkpoint.ts")).checkpoint,
  timeline: async () => (await import("./timeline.ts")).timeline,
  diff: async () => (await import("./diff.ts")).diff,
  restore: async () => (await import("./restore.ts")).restore,
  log: async () => (await import("./log.ts")).log,
  verify: async () => (await import("./verify.ts")).verify,
  prune: async () => (await import("./prune.ts")).prune,
  prompt: async () => (await import("./prompt.ts")).prompt,
  editor: async () => (await import("./editor.ts")).editor,
  hook: async () => (await import("./hook.ts")).hook,
};

/** The command called `name`, or all of them if there is no such command. */
export function loadCommands(name?: string): Promise<CommandDefinition[]> {
  const named = Object.entries(COMMANDS).filter(([each]) => each === name);
  return Promise.all((named.length > 0 ? named : Object.entries(COMMANDS)).map(([, load]) => load()));
}
