// Checks the shell net by starting each shell as a client does.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { findProgram } from "../../common/host.ts";
import { needsApproval } from "../hook/guard.ts";
import type { SetupOptions } from "../setup/describe.ts";
import { NET_SCRIPT } from "../shell-net/files.ts";
import { hasShellNet } from "../shell-net/install.ts";
import { TIMEOUT_MS } from "./connection.ts";
import { environmentOf } from "./environment.ts";
import { examine, type Finding } from "./finding.ts";
import { TRIAL_FILE } from "./hooks.ts";

/** If the net does not hold, this runs and changes nothing. */
const TRIAL = `false && touch ${TRIAL_FILE}`;

/** The net is optional, so nothing is said where it is not installed. */
export async function* examineShellNet(options: SetupOptions, fix: string): AsyncGenerator<Finding> {
  if (!hasShellNet(options)) return;
  const { base, machine } = options;
  const script = path.join(machine.home, NET_SCRIPT);
  const own = { AI_AGENT: "ysfoml-doctor", BASH_ENV: script, __ysfoml_judged: "" };
  const env = environmentOf({ variables: "all" }, own);
  for (const name of ["bash", "zsh"]) {
    const shell = findProgram(name, machine.env);
    if (!shell) continue;
    yield examine(`Shell net in ${name}`, fix, () => {
      const { stderr } = spawnSync(shell, ["-c", TRIAL], { cwd: base, env, encoding: "utf8", timeout: TIMEOUT_MS });
      if (stderr?.includes(needsApproval(TRIAL_FILE))) return "It turns back an agent's trial write";
      throw new Refusal("It did not turn back an agent's write to this folder.");
    });
  }
  if (!machine.env.BASH_ENV?.endsWith(NET_SCRIPT))
    yield {
      subject: "Shell net",
      status: "note",
      detail: "BASH_ENV does not name it here, so a client that is started from this terminal runs bash without it.",
      fix: `Open a new terminal. If you set BASH_ENV yourself, source ${script} from that file.`,
    };
}
