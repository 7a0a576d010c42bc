// npx runs the program from a cache that may be cleared at any time. What `init` writes must last, so it names a copy.
import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { makeFolder } from "../../storage/durable.ts";

const IN_NPX_CACHE = /^(.*[\\/]_npx[\\/][^\\/]+[\\/]node_modules)[\\/](.+)$/;

export class OwnCopy {
  /** Holds the package and its dependencies. It lies in the state folder, which no agent can change. */
  readonly folder: string;
  /** The copy's `cli.js`. Its path is the same for every version, so one `init` brings all projects up to date. */
  readonly program: string;
  private readonly running: string;
  private readonly packages: string;

  /** Undefined for a program that is installed for good. */
  static of(running: string, stateDir: string): OwnCopy | undefined {
    const [, packages, rest] = IN_NPX_CACHE.exec(running) ?? [];
    return packages && rest ? new OwnCopy(running, packages, path.join(stateDir, "program"), rest) : undefined;
  }

  private constructor(running: string, packages: string, folder: string, rest: string) {
    this.running = running;
    this.packages = packages;
    this.folder = folder;
    this.program = path.join(folder, "node_modules", rest);
  }

  /** Makes the copy, or renews one of other code. A copy that is cut short never has the name that entries use. */
  make(): void {
    if (this.isCurrent()) return;
    const [fresh, old] = [`${this.folder}.new`, `${this.folder}.old`];
    const remove = (folder: string): void => fs.rmSync(folder, { recursive: true, force: true });
    makeFolder(path.dirname(this.folder));
    for (const left of [fresh, old]) remove(left);
    fs.cpSync(this.packages, path.join(fresh, "node_modules"), { recursive: true, verbatimSymlinks: true });
    ifPresent(() => fs.renameSync(this.folder, old));
    fs.renameSync(fresh, this.folder);
    remove(old);
  }

  private isCurrent(): boolean {
    const [from, to] = [path.dirname(this.running), path.dirname(this.program)];
    const scripts = fs
      .readdirSync(from, { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(js|css)$/.test(name));
    return scripts.every((name) =>
      ifPresent(() => fs.readFileSync(path.join(to, name)))?.equals(fs.readFileSync(path.join(from, name))),
    );
  }
}
