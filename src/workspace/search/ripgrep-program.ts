import fs from "node:fs";
import { explain, Refusal } from "../../common/errors.ts";
import { isProgram } from "../../common/host.ts";

let found: string | undefined;

/** The path of the ripgrep that came with this server, ready to be run. */
export async function ripgrepProgram(): Promise<string> {
  if (found) return found;
  try {
    const { rgPath } = await import("@vscode/ripgrep");
    // Claude Desktop on macOS unpacks every file of a bundle without its run bit.
    if (!isProgram(rgPath)) fs.chmodSync(rgPath, 0o755);
    found = rgPath;
    return found;
  } catch (error) {
    throw new Refusal(
      `ripgrep cannot be run, so nothing was searched. ${explain(error)} Ask the user to reinstall this server.`,
    );
  }
}
