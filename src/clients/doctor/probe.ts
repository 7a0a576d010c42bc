// Starts a server, or a hook, the way a client would.
import { spawn, spawnSync } from "node:child_process";
import os from "node:os";
import { createInterface } from "node:readline";
import { isDeepStrictEqual } from "node:util";
import { explain, Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { VERSION } from "../../common/version.ts";
import { quote, shorten } from "../../common/words.ts";
import { type HookProtocol, isJson, type Json, type Launch } from "../adapter.ts";
import { DECIDING } from "../hook/guard.ts";

const TIMEOUT_MS = 20_000;
/** Some clients pass only these variables to a server. */
const INHERITED = /^(HOME|LOGNAME|PATH|SHELL|TERM|USER|(LOCAL)?APPDATA|SYSTEM(DRIVE|ROOT)|TEMP|USER(NAME|PROFILE))$/i;

function reducedEnvironment(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name)));
}

const excerpt = (stderr: string): string => shorten(stderr.trim().replace(/\s+/g, " "), 300);

/** Greets the server and lists its tools, and resolves to how many there are. Refuses with what went wrong. */
export async function countTools({ command, args, env }: Launch): Promise<number> {
  // Clients start servers in no particular folder, so an entry must not depend on one.
  const child = spawn(command, args, { cwd: os.tmpdir(), env: { ...reducedEnvironment(), ...env } });
  const send = (message: Json): boolean => child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  let stderr = "";
  let timer: NodeJS.Timeout | undefined;
  child.stderr.on("data", (chunk) => (stderr = (stderr + chunk).slice(0, 10_000)));
  // A server that has gone is reported when it closes.
  child.stdin.on("error", () => undefined);
  try {
    return await new Promise<number>((resolve, reject) => {
      const fail = (why: string): void => reject(new Refusal(why));
      timer = setTimeout(() => fail(`The server did not answer in ${TIMEOUT_MS / 1000} s.`), TIMEOUT_MS);
      child.on("error", (error) => fail(explain(error)));
      child.on("close", (status) => fail(`The server ended with status ${status}. ${excerpt(stderr)}`));
      createInterface({ input: child.stdout }).on("line", (line) => {
        const message = parseObject<Json>(line);
        if (!message || message.error) fail(`The server answered ${quote(line)}.`);
        else if (message.id === 1) {
          send({ method: "notifications/initialized" });
          send({ id: 2, method: "tools/list" });
        } else if (message.id === 2 && isJson(message.result)) {
          const tools = [message.result.tools].flat();
          if (tools.some((tool) => isJson(tool) && tool.name === "submit_ysfoml")) resolve(tools.length);
          else fail("The entry starts some other server.");
        }
      });
      const clientInfo = { name: "ysfoml-doctor", version: VERSION };
      send({ id: 1, method: "initialize", params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo } });
    });
  } finally {
    clearTimeout(timer);
    child.stdin.destroy();
    child.kill();
  }
}

/** Refuses unless the hook turns back a call that every working hook must. The call is only described, never run. */
export function tryHook(command: string, protocol: HookProtocol, base: string): void {
  const { stdout, stderr, status } = spawnSync(command, {
    shell: true,
    cwd: base,
    env: reducedEnvironment(),
    input: JSON.stringify(protocol.shellCall("ysfoml review")),
    encoding: "utf8",
    timeout: TIMEOUT_MS,
  });
  const wanted = protocol.deny(DECIDING);
  if (status !== (wanted.status ?? 0) || !isDeepStrictEqual(parseObject(stdout), wanted.stdout))
    throw new Refusal(`It did not turn back a call that it should have. ${excerpt(stderr ?? "")}`);
}
