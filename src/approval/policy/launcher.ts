// How a user's hook is started and stopped. Windows has no `#!` and no process groups.
import { findNode, windowsProgram } from "../../common/host.ts";

export interface Launcher {
  command: string;
  args: string[];
  windowsVerbatimArguments?: boolean;
}

export function launcherFor(executable: string): Launcher {
  if (process.platform !== "win32") return { command: executable, args: [] };
  if (/\.ps1$/i.test(executable)) {
    // By default Windows runs no script file at all, and this one was named by the user.
    const args = ["-NoProfile", "-NonInteractive", "-ExecutionPolicy", "Bypass", "-File", executable];
    return { command: windowsProgram("WindowsPowerShell\\v1.0\\powershell.exe"), args };
  }
  if (/\.(cmd|bat)$/i.test(executable)) {
    const args = ["/d", "/s", "/c", `""${executable}""`];
    return { command: windowsProgram("cmd.exe"), args, windowsVerbatimArguments: true };
  }
  if (!/\.[cm]?js$/i.test(executable)) return { command: executable, args: [] };
  const node = findNode();
  if (!node) throw new Error("needs Node, which is not on the PATH");
  return { command: node, args: [executable] };
}

/** Kills a hook with all that it has started. */
export function killTree(pid: number): void {
  if (process.platform === "win32") {
    const { spawnSync } = process.getBuiltinModule("node:child_process");
    spawnSync(windowsProgram("taskkill.exe"), ["/f", "/t", "/pid", String(pid)], {
      windowsHide: true,
      stdio: "ignore",
    });
  }
  try {
    process.kill(process.platform === "win32" ? pid : -pid, "SIGKILL");
  } catch {
    // The hook has already exited.
  }
}
