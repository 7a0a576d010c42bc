// Runs Windows' Node under a Wine server of its own. That server sometimes dies, and its programs then wait for ever.
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const WINDOWS_NODE = path.join(import.meta.dirname, "windows-node");
const HUNG_AFTER_MS = 20 * 60_000;
/** Wine 8's server has crashed twice in a row on one part of the suite. */
const TRIES = 10;

/** Returns whether Node succeeded. It is run again only if Wine died under it, never because it failed. */
export async function runUnderWine(args, { cwd, cache }) {
  const env = { ...process.env, WINDOWS_NODE_CACHE: cache, WINEPREFIX: path.join(cache, "prefix"), UNDER_WINE: "1" };
  execFileSync(WINDOWS_NODE, ["--set-up"], { env, stdio: "inherit" });
  for (let left = TRIES; left > 0; left--) {
    const outcome = await attempt(args, cwd, { ...env, LC_ALL: "C.UTF-8", WINE_RUN: randomUUID() });
    if (typeof outcome === "number") return outcome === 0;
    console.error(outcome);
    if (outcome === "hung") return false;
  }
  return false;
}

async function attempt(args, cwd, env) {
  const options = { cwd, env, stdio: ["ignore", "inherit", "inherit"] };
  const server = spawn("wineserver", ["--foreground", "--persistent"], options);
  const died = once(server, "exit").then(([code, signal]) => `Wine's server ended with ${signal ?? code}.`);
  await sleep(1000);
  const node = spawn(WINDOWS_NODE, args, options);
  const ended = once(node, "exit").then(([code]) => code ?? 1);
  const outcome = await Promise.race([ended, died, sleep(HUNG_AFTER_MS, "hung", { ref: false })]);
  // The server saves the registry when it is asked to end.
  server.kill("SIGINT");
  await Promise.race([died, sleep(10_000, undefined, { ref: false })]);
  killAllWith(`WINE_RUN=${env.WINE_RUN}`);
  return outcome;
}

/** Wine detaches the programs that it starts, so they are known by a variable that they inherit. */
function killAllWith(variable) {
  for (const pid of fs.readdirSync("/proc").filter(Number)) {
    try {
      if (fs.readFileSync(`/proc/${pid}/environ`, "latin1").includes(variable)) process.kill(Number(pid), "SIGKILL");
    } catch {
      // It has ended, or is someone else's.
    }
  }
}
