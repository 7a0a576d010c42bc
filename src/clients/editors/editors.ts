// The editors that can run the VS Code extension, and their own command for managing extensions.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { explain, Refusal } from "../../common/errors.ts";
import { findProgram } from "../../common/host.ts";
import { commandLine } from "../../common/shell-quote.ts";
import { shorten } from "../../common/words.ts";
import type { Machine } from "../adapter.ts";

const EXTENSION_ID = "ysfoml-mcp.ysfoml";
const PATIENCE_MS = 120_000;

/** The build puts it beside the bundle. */
export const VSIX = path.join(import.meta.dirname, "ysfoml.vsix");

const KNOWN: [title: string, command: string, macApplication?: string][] = [
  ["VS Code", "code", "Visual Studio Code"],
  ["VS Code Insiders", "code-insiders"],
  ["VSCodium", "codium", "VSCodium"],
  ["Cursor", "cursor", "Cursor"],
  ["Devin Desktop", "devin-desktop", "Devin"],
  ["Windsurf", "windsurf", "Windsurf"],
  ["code-server", "code-server"],
];

export class Editor {
  readonly title: string;
  private readonly program: string;

  constructor(title: string, program: string) {
    this.title = title;
    this.program = program;
  }

  /** Undefined if the extension is not installed. */
  installedVersion(): string | undefined {
    const listed = this.run("--list-extensions", "--show-versions").split(/\r?\n/);
    return listed
      .find((line) => line.toLowerCase().startsWith(`${EXTENSION_ID}@`))
      ?.split("@")[1]
      ?.trim();
  }

  /** Some editors exit with 0 after failing, so the list is the proof. */
  install(): void {
    const said = this.run("--install-extension", VSIX, "--force");
    if (!this.installedVersion()) throw new Refusal(`${this.title} did not install it: ${shorten(said.trim(), 300)}`);
  }

  uninstall(): void {
    this.run("--uninstall-extension", EXTENSION_ID);
  }

  private run(...args: string[]): string {
    const options = { encoding: "utf8", timeout: PATIENCE_MS, windowsHide: true } as const;
    // On Windows the command is a batch file, which only cmd can run.
    const { stdout, stderr, status, error } = this.program.endsWith(".cmd")
      ? spawnSync(commandLine([this.program, ...args], "cmd"), { ...options, shell: true })
      : spawnSync(this.program, args, options);
    if (status === 0) return stdout;
    const cause = error ? explain(error) : shorten(`${stderr}${stdout}`.trim(), 300);
    throw new Refusal(`${this.program} ${args[0]} failed: ${cause}`);
  }
}

/** On macOS an editor's command is on the PATH only if the user has put it there, so its application is looked in too. */
export function findEditors({ platform, env, home }: Machine): Editor[] {
  return KNOWN.flatMap(([title, command, application]) => {
    const inApplications = (platform === "darwin" && application ? ["/", home] : []).map((root) =>
      path.join(root, "Applications", `${application}.app`, "Contents/Resources/app/bin", command),
    );
    const names = [platform === "win32" ? `${command}.cmd` : command, ...inApplications];
    const program = names.map((name) => findProgram(name, env)).find((found) => found !== undefined);
    return program === undefined ? [] : [new Editor(title, program)];
  });
}
