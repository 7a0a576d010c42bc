import { Refusal } from "../../common/errors.ts";
import { VERSION } from "../../common/version.ts";
import { readEditorLaunch } from "../../config/editor-launch.ts";
import { findEditors } from "../editors/editors.ts";
import type { SetupOptions } from "../setup/describe.ts";
import { examine, type Finding } from "./finding.ts";

/** The extension is optional, so an editor without it is only a note. `fix` is the command that installs it. */
export async function* examineEditors(
  { machine, program, settings }: SetupOptions,
  fix: string,
): AsyncGenerator<Finding> {
  for (const editor of findEditors(machine)) {
    let isInstalled = false;
    const finding = await examine(`${editor.title} extension`, fix, () => {
      const version = editor.installedVersion();
      if (!version) throw new Refusal("It is not installed, so changes are not shown in this editor.");
      isInstalled = true;
      if (version !== VERSION) throw new Refusal(`It is version ${version}, and the program is ${VERSION}.`);
      const { script, flags } = readEditorLaunch();
      if (script !== program) throw new Refusal(`It starts another copy of the program, ${script}.`);
      if (flags[flags.indexOf("--state-dir") + 1] !== settings.stateDir)
        throw new Refusal("It looks in another state directory, so it does not see this one's changes.");
      return `Version ${version} is installed, and starts this program`;
    });
    yield isInstalled ? finding : { ...finding, status: "note" };
  }
}
