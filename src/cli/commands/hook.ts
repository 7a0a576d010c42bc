import { answerHook } from "../../clients/hook/answer.ts";
import { SHELL_NET, shellNetProtocol } from "../../clients/shell-net/protocol.ts";
import { UsageError } from "../../common/errors.ts";
import { adapterNamed } from "../clients.ts";
import type { CommandDefinition } from "../command.ts";

/** main.ts answers the exact command line that `init` writes by a quicker way. Every other spelling comes here. */
export const hook: CommandDefinition = {
  usage: "hook <client>",
  summary: "Judge a client's own tool call, given as JSON on stdin; init --hooks installs this",
  async run({ args: [client = ""], settings }) {
    const protocol = client === SHELL_NET ? shellNetProtocol : adapterNamed(client).hook;
    if (!protocol) throw new UsageError(`${adapterNamed(client).title} has no hooks.`);
    const base = settings.base ?? (settings.folders?.length ? undefined : process.cwd());
    return answerHook(protocol, { ...settings, base });
  },
};
