import type { Settings } from "../../config/settings.ts";
import { checkUrl } from "../../sandbox/addresses.ts";
import { requireSandbox, toolchainOf } from "../../sandbox/system.ts";
import { realPathOf } from "../../workspace/workspace.ts";
import { commandActions } from "../../ysfoml/actions/commands.ts";
import { downloadAction } from "../../ysfoml/actions/download.ts";
import { runCheck } from "../../ysfoml/actions/run-check.ts";
import { withUserActions } from "../../ysfoml/actions/user-added.ts";
import { BUILT_IN, Catalogue } from "../../ysfoml/catalogue.ts";
import { Policy } from "../policy/policy.ts";
import { Refusals } from "../policy/repeats.ts";
import { SeenFiles } from "../policy/seen.ts";
import { PendingLayers } from "../state/layers.ts";
import { followMove } from "../state/moved.ts";
import { Store } from "../state/store.ts";
import { timelineActions } from "../timeline/actions.ts";
import { Turns } from "./turns.ts";

/** All that it takes to receive a document for one base folder, under one set of settings. */
export interface SubmitContext {
  store: Store;
  catalogue: Catalogue;
  policy: Policy;
  refusals: Refusals;
  seen: SeenFiles;
  layers: PendingLayers;
  turns: Turns;
}

/** The actions that documents may use under these settings. */
export function catalogueFor(
  { exec, download: { privateHosts }, actions, checks = {} }: Settings,
  store?: Store,
): Catalogue {
  const programs = { ...exec, toolchainOf: (program: string) => toolchainOf(program, requireSandbox()) };
  const download = downloadAction(privateHosts, (url) => checkUrl(url, privateHosts));
  const ours = [...BUILT_IN, download, ...commandActions(programs), ...timelineActions(store)];
  if (Object.keys(checks).length > 0) ours.push(runCheck);
  return new Catalogue(withUserActions(ours, actions, programs));
}

export function openContext(base: string, settings: Settings): SubmitContext {
  followMove(realPathOf(settings.stateDir), realPathOf(base));
  const store = new Store(base, settings);
  const catalogue = catalogueFor(settings, store);
  const policy = new Policy(settings, catalogue, [store.base, base], (path) => store.workspace.holdersOf(path));
  const memory = { refusals: new Refusals(), seen: new SeenFiles(store), layers: new PendingLayers(store) };
  return { store, catalogue, policy, ...memory, turns: new Turns() };
}
