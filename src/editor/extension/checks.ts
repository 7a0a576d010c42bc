// The commands of a check's row in the list.
import * as vscode from "vscode";
import type { Shown } from "../protocol.ts";
import type { Changes } from "./changes.ts";
import { attempt } from "./dialogs.ts";
import type { Program } from "./program.ts";

export function createCheckCommands(program: Program, changes: Changes): vscode.Disposable {
  let channel: vscode.OutputChannel | undefined;

  /** Anyone can run a command with any argument, so it must name a change that is waiting. What was typed counts too. */
  const command = (name: string, act: (input: Shown & { name: string }) => Promise<unknown>): vscode.Disposable =>
    vscode.commands.registerCommand(`ysfoml.${name}`, (given) =>
      attempt(async () => {
        const { operation, check } = Object(given) as Record<string, unknown>;
        const change = changes.findPending(String(operation));
        if (!change) return;
        const { ids, digest } = await changes.current(change);
        await act({ ids, digest, name: String(check) });
        await changes.refresh();
      }),
    );

  return vscode.Disposable.from(
    command("runCheck", (input) => program.call("runCheck", input)),
    command("stopCheck", (input) => program.call("stopCheck", input)),
    command("showCheck", async (input) => {
      const output = await program.call("checkOutput", input);
      channel ??= vscode.window.createOutputChannel("YSFOML Checks");
      channel.replace(output);
      channel.show(true);
    }),
    new vscode.Disposable(() => channel?.dispose()),
  );
}
