// A version manager puts shims on the PATH. They need the home folder, which the sandbox hides, so the real program is found.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { isInside } from "../../common/inside.ts";

const ASK_MS = 20_000;
/** The managers whose `which` names the program behind a shim, by a part of the shim's path. */
const MANAGERS = /\b(asdf|mise|pyenv|nodenv|goenv|volta)\b.*\/(shims|bin)\/[^/]+$/;

export const isProgram = (file: string): boolean =>
  unlessFailing(
    isSystemError,
    () => fs.statSync(file).isFile() && fs.accessSync(file, fs.constants.X_OK) === undefined,
  ) ?? false;

/** The programs that the user would get in a terminal in one folder. */
export class Programs {
  private readonly base: string;
  private readonly env: NodeJS.ProcessEnv;
  private readonly folders: string[];

  /** What is asked runs unconfined, so nothing is taken from the project itself, as it would be under npx. */
  constructor(base: string, env: NodeJS.ProcessEnv) {
    this.base = base;
    this.folders = (env.PATH ?? "")
      .split(path.delimiter)
      .filter((each) => path.isAbsolute(each) && !isInside(each, base));
    this.env = { ...env, PATH: this.folders.join(path.delimiter), RUSTUP_AUTO_INSTALL: "0" };
  }

  /** The real program of this name, if it is installed. */
  find(name: string): string | undefined {
    const found = this.onPath(name);
    if (!found) return undefined;
    const isRustup = ["cargo", "cargo-clippy"].includes(name) && isProgram(path.join(found, "../rustup"));
    const manager = isRustup ? path.join(found, "../rustup") : this.onPath(MANAGERS.exec(found)?.[1]);
    const behind = manager && this.ask(manager, "which", name);
    if (behind && isProgram(behind)) return behind;
    if (isRustup && name !== "cargo") return undefined;
    return this.askItself(name, found) ?? found;
  }

  /** The last line that a program prints, if it succeeds. */
  ask(program: string, ...args: string[]): string | undefined {
    const { status, stdout } = spawnSync(program, args, {
      cwd: this.base,
      env: this.env,
      encoding: "utf8",
      timeout: ASK_MS,
    });
    return status === 0 ? stdout.trim().split("\n").at(-1) : undefined;
  }

  /** This also sees through a manager that is a shell function, and through a link that lasts for one shell, as fnm's do. */
  private askItself(name: string, found: string): string | undefined {
    const beside = (other: string | undefined, file: string): string | undefined => other && path.join(other, file);
    const ways: Record<string, () => string | undefined> = {
      node: () => this.ask(found, "-p", "process.execPath"),
      npm: () => beside(this.find("node"), "../npm"),
      pnpm: () => path.join(fs.realpathSync.native(path.dirname(found)), name),
      python3: () => this.ask(found, "-I", "-c", "import sys; print(sys.executable)"),
      go: () => beside(this.ask(found, "env", "GOROOT"), "bin/go"),
    };
    const real = ways[name]?.();
    return real && isProgram(real) ? real : undefined;
  }

  private onPath(name: string | undefined): string | undefined {
    return name && this.folders.map((folder) => path.join(folder, name)).find(isProgram);
  }
}
