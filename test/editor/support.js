import { fork } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { PROTOCOL } from "../../src/editor/protocol.ts";
import { CLI } from "../support/project.js";

/** Stands for the extension in one window: it starts `ysfoml editor`, and calls it over the same channel. */
export async function openWindow(project, { folders = [project.base], name = "Code", ...rest } = {}) {
  const child = fork(CLI, ["editor", "--state-dir", project.stateDir, "--config", project.configFile], {
    env: project.env,
    execArgv: [],
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const exited = once(child, "exit");
  const [waiting, shown] = [[], []];
  child.on("message", ({ event, id, number, output, error }) => {
    if (event === "show") shown.push(id);
    else if (error !== undefined) waiting[number].reject(new Error(error));
    else if (!event) waiting[number].resolve(output);
  });
  const call = (name, input) =>
    new Promise((resolve, reject) => child.send({ number: waiting.push({ resolve, reject }) - 1, call: name, input }));
  const close = () => {
    if (child.connected) child.disconnect();
    return exited;
  };
  onTestFinished(close);
  await call("hello", { protocol: PROTOCOL });
  await call("window", { name, folders, isRemote: false, focusedAt: 1, ...rest });
  return { call, shown, close, child, exited };
}
