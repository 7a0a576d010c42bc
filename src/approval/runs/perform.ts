// Running a command or fetching a download. The lock is never held here.

import type { Download } from "../../common/effect.ts";
import { byteSize, quote } from "../../common/words.ts";
import { download } from "../../sandbox/download.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Claim } from "../decide/decide.ts";
import type { OperationRecord } from "../operation.ts";
import type { Store } from "../state/store.ts";
import { type Performed, performCommands } from "./commands.ts";

export type { Performed };

/** The base folder as the operation's own changes will leave it. */
export function viewAfter(store: Store, { operation, plan }: OperationRecord): View {
  const { workspace } = store;
  return workspace.view(new Overlay(workspace.disk).apply(plan.changes, store.contentsOf([operation.id])));
}

/** Throws if the effect could not be carried out. A command that fails or is killed still counts as carried out. */
export function perform(store: Store, claim: Claim, signal: AbortSignal): Promise<Performed> {
  const { effect, record, continuation } = claim;
  if (effect.kind === "download") return fetchFile(effect, continuation.remainder.saveAs, signal);
  return performCommands(store, claim, effect, { view: viewAfter(store, record), signal });
}

async function fetchFile(wanted: Download, saveAs: string | undefined, signal: AbortSignal): Promise<Performed> {
  const bytes = await download(wanted, signal);
  const summary = `Downloaded ${byteSize(bytes.length)} to ${quote(wanted.path)}.`;
  return { run: { summary }, variables: saveAs ? [[saveAs, { ok: true }]] : [], writes: [], bytes };
}
