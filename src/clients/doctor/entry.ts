// Checks one server entry: that it starts, serves this folder, does the main job and can reach a person.
import { Refusal } from "../../common/errors.ts";
import { VERSION } from "../../common/version.ts";
import { count, listSome } from "../../common/words.ts";
import { type Adapter, isJson, type Launch, type ServerStart, type Setup } from "../adapter.ts";
import { isSameFolder } from "../setup/global.ts";
import { flagIn, foldersServedBy, launchIn, withoutSettings } from "../setup/launch.ts";
import { Connection } from "./connection.ts";
import { environmentOf } from "./environment.ts";
import { examine, type Finding } from "./finding.ts";
import { runTrial } from "./trial.ts";

/** What the checks of one client share. */
export interface Examined {
  adapter: Adapter;
  setup: Setup;
  /** The sentence that tells how to set the client up again. */
  fix: string;
  findBrowser(env: NodeJS.ProcessEnv): string | undefined;
}

export interface FoundEntry {
  file: string;
  entry: unknown;
  /** True if one of the client's other files pre-approves the tools. */
  isTrusted: boolean;
}

/** Most clients start the same program in the same way, and one trial stands for them all. */
const trials = new Map<string, Promise<string[]>>();

function trialOf(launch: Launch, start: ServerStart): Promise<string[]> {
  const key = JSON.stringify([withoutSettings(launch), start.variables, start.usesCmd && process.platform === "win32"]);
  const trial = trials.get(key) ?? runTrial(launch, start);
  trials.set(key, trial);
  return trial;
}

async function greet(launch: Launch, start: ServerStart): Promise<string> {
  if (launch.command === "") throw new Refusal("The entry needs a command and a list of args.");
  const server = new Connection(launch, start);
  try {
    const version = await server.initialize();
    const tools = [(await server.request("tools/list")).tools].flat();
    if (!tools.some((tool) => isJson(tool) && tool.name === "submit_ysfoml"))
      throw new Refusal("The entry starts some other server.");
    return `lists ${count(tools.length, "tool")}${version === VERSION ? "" : `, as version ${version}`}`;
  } finally {
    await server.close();
  }
}

function checkSettings({ entry, isTrusted }: FoundEntry, { base, server }: Setup): void {
  const { disabled, enabled, trust, autoApprove, default_tools_approval_mode: mode } = isJson(entry) ? entry : {};
  if (disabled === true || enabled === false)
    throw new Refusal("The entry is switched off; switch it on in the client.");
  // A path that holds one of the client's variables is known only to the client.
  const folders = foldersServedBy(entry).filter((folder) => !folder.includes("${"));
  if (folders.length > 0 && !folders.some((folder) => isSameFolder(folder, base)))
    throw new Refusal(`It serves ${listSome(folders)}, not this folder.`);
  const stateDir = flagIn(entry, "--state-dir");
  if (stateDir !== undefined && !isSameFolder(stateDir, flagIn(server, "--state-dir") ?? stateDir))
    throw new Refusal(
      `It keeps its state in ${stateDir}, where this terminal does not look. Give both the same --state-dir.`,
    );
  const isPreApproved =
    isTrusted || trust === true || mode === "approve" || [autoApprove].flat().includes("approve_operation");
  if (flagIn(entry, "--approval") === "client" && isPreApproved)
    throw new Refusal("Its tools are pre-approved under --approval client, so nobody is asked.");
}

/** Where this terminal has no browser either, the finding about the browser has said so already. */
function checkBrowser(launch: Launch, start: ServerStart, { adapter, findBrowser }: Examined): void {
  const approval = flagIn(launch, "--approval");
  const needsPage = approval === "page" || (approval !== "client" && !adapter.showsChanges);
  const env = environmentOf(start, launch.env);
  if (needsPage && env.BROWSER !== "none" && findBrowser(process.env) && !findBrowser(env))
    throw new Refusal("With the variables that it gets, the server finds no browser to open the review page in.");
}

export async function* examineEntry(found: FoundEntry, examined: Examined): AsyncGenerator<Finding> {
  const { adapter, setup, fix } = examined;
  const launch = launchIn(found.entry);
  for (const start of adapter.starts ?? [{ variables: "few" }]) {
    const subject = start.title ? `${adapter.title}'s ${start.title}` : adapter.title;
    let greeting = "";
    const started = await examine(subject, fix, async () => {
      checkSettings(found, setup);
      checkBrowser(launch, start, examined);
      greeting = await greet(launch, start);
      return greeting;
    });
    if (started.status === "fail") yield { ...started, detail: `${found.file}: ${started.detail}` };
    else
      yield examine(subject, "Report this, with what `ysfoml doctor --report` prints.", async () => {
        const steps = await trialOf(launch, start);
        return `The server starts from ${found.file} and ${greeting}. Tried in a scratch folder: ${steps.join(", ")}`;
      });
  }
}
