import { answerHook, DUTIES } from "../../clients/hook/answer.ts";
import { SHELL_NET, shellNetProtocol } from "../../clients/shell-net/protocol.ts";
import { UsageError } from "../../common/errors.ts";
import { adapterNamed } from "../clients.ts";
import type { CommandDefinition } from "../command.ts";

/** main.ts answers the exact command line that `init` writes by a quicker way. Every other spelling comes here. */
export const hook: CommandDefinition = {
  usage: "hook <client>",
  summary: "Judge a client's tool call or take a checkpoint, for an event given as JSON on stdin; init installs this",
  options: [["--before-tools <duty>", `One of ${DUTIES.join(", ")} (default: guard)`]],
  async run({ args: [client = ""], options: { beforeTools = "guard" }, settings }) {
    const duty = DUTIES.find((each) => each === beforeTools);
    if (!duty) throw new UsageError(`--before-tools must be one of ${DUTIES.join(", ")}.`);
    const protocol = client === SHELL_NET ? shellNetProtocol : adapterNamed(client).hook;
    if (!protocol) throw new UsageError(`${adapterNamed(client).title} has no hooks.`);
    const base = settings.base ?? (settings.folders?.length ? undefined : process.cwd());
    return answerHook(protocol, { ...settings, base }, duty);
  },
};
