import { spawn } from "node:child_process";
import { requires } from "./platform.js";
import { CLI } from "./project.js";

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** Runs the built command in a real terminal, typing each of `replies` when a question stands on the screen. */
export function inTerminal(project, args, replies, { env = {}, pipeFrom } = {}) {
  requires("terminal");
  const command = [process.execPath, CLI, ...args, ...project.flags].map(quoted).join(" ");
  const line = pipeFrom ? `cat ${quoted(pipeFrom)} | ${command}` : command;
  const scriptArgs = process.platform === "linux" ? ["-qec", line, "/dev/null"] : ["-q", "/dev/null", "sh", "-c", line];
  const child = spawn("script", scriptArgs, {
    cwd: project.root,
    env: { ...project.env, TERM: "xterm", SHELL: "/bin/sh", ...env },
  });
  const waiting = [...replies];
  let [screen, answered] = ["", 0];
  child.stdout.setEncoding("utf8").on("data", (chunk) => {
    screen += chunk;
    if (waiting.length === 0 || !/\[y\/N\]|\[q\]uit:|is told:|\[o\]utput:/.test(screen.slice(answered))) return;
    answered = screen.length;
    child.stdin.write(`${waiting.shift()}\r`);
  });
  return new Promise((resolve) => child.on("close", (code) => resolve({ code, screen })));
}
