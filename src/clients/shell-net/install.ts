import { Refusal } from "../../common/errors.ts";
import { type SetupOptions, setupFor } from "../setup/describe.ts";
import { type Installer, isInstalled } from "../setup/installer.ts";
import { netScript, startupLines } from "./files.ts";
import { SHELL_NET } from "./protocol.ts";

const TITLE = "The shell net";

export function hasShellNet(options: SetupOptions): boolean {
  return isInstalled(netScript(setupFor(SHELL_NET, options)), options.base);
}

/** Plans adding this folder to the net, or taking it out. Returns what is left for the user to do. */
export function planShellNet(installer: Installer, options: SetupOptions): string[] {
  if (options.machine.platform === "win32")
    throw new Refusal("The shell net needs bash or zsh on Linux, macOS or WSL. On Windows, use --hooks.");
  const setup = setupFor(SHELL_NET, options);
  const hasScript = installer.addAll([netScript(setup)], TITLE, setup).length > 0;
  // The startup files load the script for as long as it lists any folder.
  if (hasScript === (installer.goal === "register")) installer.addAll(startupLines(options.machine), TITLE, setup);
  return hasScript ? [`${TITLE}: Open a new terminal, and start your client again from there.`] : [];
}
