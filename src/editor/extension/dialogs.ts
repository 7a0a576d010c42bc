import * as vscode from "vscode";
import { explain } from "../../common/errors.ts";

const LOOK = "Keep Looking";

/**
 * An agent can run any editor command, but cannot answer a modal dialog, so every decision goes through this. The
 * default button decides nothing, because the dialog may open under the hands of someone who is about to press Enter.
 */
export async function confirm(question: string, details: readonly string[], verb: string): Promise<boolean> {
  const options = { modal: true, detail: details.join("\n\n") };
  return (await vscode.window.showInformationMessage(question, options, LOOK, verb)) === verb;
}

/** A notification draws `[text](target)` as a link, and a link can run a command. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", "] (");
}

export function warn(text: string): void {
  void vscode.window.showWarningMessage(withoutLinks(text));
}

/** For work that nobody awaits: a failure is shown to the person. */
export function attempt(work: () => Promise<unknown>): Promise<void> {
  return work().then(
    () => {},
    (error: unknown) => warn(explain(error)),
  );
}
