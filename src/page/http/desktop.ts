// Some clients, such as Cline's extension and Codex, start a server without the variables that lead to Linux's desktop.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { findProgram } from "../../common/host.ts";

/** All that a browser needs to find the desktop. Nothing else is ever taken from another process. */
const DESKTOP_VARIABLE =
  /^(BROWSER|DISPLAY|WAYLAND_DISPLAY|XAUTHORITY|DBUS_SESSION_BUS_ADDRESS|SSH_CONNECTION|KDE_SESSION_VERSION|XDG_(RUNTIME_DIR|CURRENT_DESKTOP|SESSION_TYPE|DATA_DIRS|CONFIG_DIRS))=(.+)$/s;
const SYSTEMCTL_MS = 2000;

type Variables = NodeJS.ProcessEnv;

export const hasDisplay = (env: Variables): boolean => Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);

function desktopVariables(assignments: string[]): Variables {
  const matches = assignments.map((each) => DESKTOP_VARIABLE.exec(each)).filter((match) => match !== null);
  return Object.fromEntries(matches.map((match) => [match[1], match.at(-1)]));
}

/** The nearest first, for as long as they belong to this user. */
function* variablesOfAncestors(): Generator<Variables> {
  const read = (file: string): string => unlessFailing(isSystemError, () => fs.readFileSync(file, "utf8")) ?? "";
  for (let pid = process.ppid; pid > 1; ) {
    const status = read(`/proc/${pid}/status`);
    if (Number(/^Uid:\s*(\d+)/m.exec(status)?.[1]) !== process.getuid?.()) return;
    yield desktopVariables(read(`/proc/${pid}/environ`).split("\0"));
    pid = Number(/^PPid:\s*(\d+)/m.exec(status)?.[1]);
  }
}

/** Desktops that systemd manages publish their variables there. */
function variablesOfSession(env: Variables): Variables {
  const [systemctl, XDG_RUNTIME_DIR] = [findProgram("systemctl", env), `/run/user/${process.getuid?.()}`];
  if (!systemctl) return {};
  const options = { env: { XDG_RUNTIME_DIR }, timeout: SYSTEMCTL_MS, encoding: "utf8" } as const;
  return desktopVariables(spawnSync(systemctl, ["--user", "show-environment"], options).stdout?.split("\n") ?? []);
}

/** Adds what `env` lacks to reach the desktop that the client was started on. Over SSH there is none to look for. */
export function withDesktop(env: Variables): Variables {
  if (process.platform !== "linux" || env.SSH_CONNECTION) return env;
  for (const found of variablesOfAncestors())
    if (hasDisplay(found) || found.BROWSER || found.SSH_CONNECTION) return { ...found, ...env };
  return hasDisplay(env) || env.BROWSER ? env : { ...variablesOfSession(env), ...env };
}
