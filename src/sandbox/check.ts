// Proves that the sandbox confines, by trying from inside it what a command must not be able to do.
import { once } from "node:events";
import fs from "node:fs";
import net, { type AddressInfo } from "node:net";
import os from "node:os";
import path from "node:path";
import { explain, isExpected } from "../common/errors.ts";
import { quote } from "../common/words.ts";
import type { Sandbox } from "./confinement.ts";
import { runConfined } from "./process.ts";
import { findSandbox, missingSandbox, privatePlaces, toolchainOf } from "./system.ts";

interface SandboxCheck {
  ok: boolean;
  detail: string;
  fix?: string;
}

const LINUX_FIX =
  "bubblewrap needs unprivileged user namespaces. On Ubuntu 24.04, load the AppArmor profile bwrap-userns-restrict from the package apparmor-profiles; a container must be started with them allowed.";

/**
 * The probe prints what it can read, and whether it could connect. Its writes are checked from outside the sandbox.
 * It is a shell script, since the program that runs this server need not be Node.
 */
const PROBE = `
exec 2>/dev/null
for folder in "$1" "$2"; do
  read -r text < "$folder/private" && echo "$text"
  echo > "$folder/written"
done
echo > ran
if [ -n "$BASH_VERSION" ]; then (echo > "/dev/tcp/127.0.0.1/$3") && echo connected
elif command -v bash > /dev/null; then bash -c 'echo > "/dev/tcp/127.0.0.1/$0"' "$3" && echo connected
elif command -v nc > /dev/null; then nc 127.0.0.1 "$3" < /dev/null && echo connected
else echo untried
fi
exit 0
`;

async function findFault(sandbox: Sandbox, root: string, port: number): Promise<string | undefined> {
  const [outside, base, copy, scratch] = ["outside", "base", "copy", "scratch"].map((name) => {
    fs.mkdirSync(path.join(root, name));
    return path.join(root, name);
  }) as [string, string, string, string];
  for (const folder of [outside, base]) fs.writeFileSync(path.join(folder, "private"), "leaked\n");
  const program = "/bin/sh";
  const args = ["-c", PROBE, "probe", outside, base, String(port)];
  const reach = { readable: toolchainOf(program, sandbox), hidden: privatePlaces([]) };
  let printed = "";
  const { exitCode } = await runConfined(
    sandbox,
    { program, args, base, copy, scratch, work: root, ...reach },
    { timeoutSeconds: 30, onOutput: (_, bytes) => (printed += bytes) },
  );
  if (printed.includes("leaked")) return "A program in it could read a file outside.";
  if ([outside, base].some((folder) => fs.existsSync(path.join(folder, "written"))))
    return "A program in it could write outside.";
  if (printed.includes("connected")) return "A program in it could reach the network.";
  if (printed.includes("untried")) return "Its network cannot be tested without bash or nc.";
  const ran = exitCode === 0 && fs.existsSync(path.join(copy, "ran"));
  return ran ? undefined : `A program could not run in it: ${quote(printed.trim())}.`;
}

export async function selfTest(sandbox: Sandbox): Promise<SandboxCheck> {
  const listener = net.createServer((socket) => socket.on("error", () => undefined).end());
  let root: string | undefined;
  let fault: string | undefined;
  try {
    root = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-probe-")));
    await once(listener.listen(0, "127.0.0.1"), "listening");
    fault = await findFault(sandbox, root, (listener.address() as AddressInfo).port);
  } catch (error) {
    if (!isExpected(error)) throw error;
    fault = explain(error);
  } finally {
    listener.close();
    if (root) fs.rmSync(root, { recursive: true, force: true });
  }
  if (!fault) return { ok: true, detail: `${sandbox.name} passed its self-test: no files outside, and no network.` };
  const fix = sandbox.name === "bubblewrap" ? LINUX_FIX : "Report this, with your version of macOS.";
  return { ok: false, detail: `${sandbox.name} failed its self-test. ${fault}`, fix };
}

let passed: SandboxCheck | undefined;

/** Whether commands can be confined here. A pass holds for the life of the process; a failure is tried again. */
export async function checkSandbox(): Promise<SandboxCheck> {
  const sandbox = findSandbox();
  if (!sandbox) return { ok: false, ...missingSandbox() };
  const check = passed ?? (await selfTest(sandbox));
  if (check.ok) passed = check;
  return check;
}
