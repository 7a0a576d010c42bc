import type { HookProtocol } from "../adapter.ts";

/** The name that `ysfoml hook` takes in place of a client's. */
export const SHELL_NET = "shell";

/** net.sh stops a command on this status alone, so that a broken installation never breaks the shell. */
const TURNED_BACK = 77;

/** A shell cannot easily write JSON, so it sends the command as it is. */
export const shellNetProtocol: HookProtocol = {
  parse: (command) => ({ command }),
  readCall: ({ command }) => ({ cwd: undefined, attempts: [{ kind: "shell", command: String(command) }] }),
  deny: (reason) => ({ stderr: reason, status: TURNED_BACK }),
  shellCall: (command) => ({ command }),
};
