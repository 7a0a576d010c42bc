// The part of `init` that installs the VS Code extension.
import { type Editor, findEditors, VSIX } from "../clients/editors/editors.ts";
import { removeLaunch, writeLaunch } from "../clients/editors/launch.ts";
import { thisMachine } from "../clients/machine.ts";
import { explain, isExpected, Refusal, unlessFailing } from "../common/errors.ts";
import { VERSION } from "../common/version.ts";
import { ownCopy, thisProgram } from "./clients.ts";
import type { Invocation } from "./command.ts";
import { canAsk, confirm, needsPerson, print, printError, printJson } from "./terminal.ts";

const titlesOf = (editors: readonly Editor[]): string => editors.map(({ title }) => title).join(", ");
const versionIn = (editor: Editor): string | undefined => unlessFailing(isExpected, () => editor.installedVersion());

/** One editor's failure does not stop the others. Returns the exit status. */
function changeEach(editors: readonly Editor[], { settings }: Invocation, verb: "install" | "uninstall"): number {
  const [changed, faults]: [string[], string[]] = [[], []];
  for (const editor of editors) {
    try {
      editor[verb]();
      changed.push(editor.title);
    } catch (error) {
      if (!isExpected(error)) throw error;
      faults.push(explain(error));
    }
  }
  for (const fault of faults) printError(fault);
  if (settings.json) printJson({ [`${verb}ed`]: changed, faults });
  else if (changed.length > 0)
    print(`The extension is ${verb}ed in ${changed.join(", ")}. Reload any window that is open.`, "bold");
  return Number(faults.length > 0);
}

function install(editors: readonly Editor[], invocation: Invocation): number {
  ownCopy(invocation.settings)?.make();
  writeLaunch(thisProgram(invocation.settings), invocation.settings);
  if (editors.length === 0 && !invocation.settings.json)
    print(`No editor's command was found. In your editor, run "Extensions: Install from VSIX" and pick ${VSIX}`);
  return changeEach(editors, invocation, "install");
}

/** `init --editor`, with or without `--remove`. */
export async function setUpEditors(invocation: Invocation): Promise<number> {
  const { remove, yes } = invocation.options;
  if (!yes && !canAsk()) throw needsPerson();
  const editors = findEditors(thisMachine()).filter((editor) => !remove || versionIn(editor));
  const question = `${remove ? "Uninstall" : "Install"} the extension in ${titlesOf(editors)}?`;
  if (editors.length > 0 && !yes && !(await confirm(question))) throw new Refusal("Nothing was changed.");
  if (!remove) return install(editors, invocation);
  removeLaunch();
  if (editors.length === 0 && !invocation.settings.json) print("No editor that was found has the extension.");
  return changeEach(editors, invocation, "uninstall");
}

/** After the clients are set up. A script's `--yes` is for those alone, so it gets a hint and not an installation. */
export async function offerExtension(invocation: Invocation): Promise<number> {
  const { options, settings } = invocation;
  if (options.remove || settings.json) return 0;
  const lacking = findEditors(thisMachine()).filter((editor) => versionIn(editor) !== VERSION);
  if (lacking.length === 0) return 0;
  print(`With the extension, changes are approved inside ${titlesOf(lacking)}.`);
  if (!options.yes && (await confirm("Install it?"))) return install(lacking, invocation);
  print("`ysfoml init --editor` installs it.");
  return 0;
}
