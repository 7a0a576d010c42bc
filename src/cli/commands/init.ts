import { diffText } from "../../approval/review/diff.ts";
import type { ReviewLine } from "../../approval/review/unified.ts";
import { Service } from "../../approval/service.ts";
import type { Adapter } from "../../clients/adapter.ts";
import { ADAPTERS } from "../../clients/adapters/index.ts";
import { destinationOf } from "../../clients/hook/places.ts";
import { type SetupOptions, setupFor } from "../../clients/setup/describe.ts";
import { InstallRecord } from "../../clients/setup/install-record.ts";
import { type FileEdit, Installer, isDetected, isSetUp } from "../../clients/setup/installer.ts";
import { withSharedSettings } from "../../clients/setup/shared-settings.ts";
import { hasShellNet, planShellNet } from "../../clients/shell-net/install.ts";
import { explain, isExpected, Refusal, UsageError } from "../../common/errors.ts";
import { visibleLine } from "../../common/visible.ts";
import { count } from "../../common/words.ts";
import { requireFolder } from "../bases.ts";
import { setUpChecks } from "../check-setup.ts";
import { describeTaken } from "../checkpoint.ts";
import { CLIENT_NAMES, CLIENT_OPTION, namedAdapters, ownCopy, setupOptionsOf } from "../clients.ts";
import type { CommandDefinition, Invocation } from "../command.ts";
import { offerExtension, setUpEditors } from "../editor-setup.ts";
import { withProgress } from "../progress.ts";
import { canAsk, confirm, needsPerson, print, printError, printJson, printLines } from "../terminal.ts";

export const init: CommandDefinition = {
  usage: "init",
  summary: "Set up your AI clients to work in a base folder, by default the working folder",
  options: [
    CLIENT_OPTION,
    ["--hooks", "Also turn back the clients' own tools when they would go round the approval"],
    ["--checkpoints", "Also record the folder at each prompt, so that what a shell does can be taken back"],
    ["--shell", "Also turn back such commands in the bash and zsh shells that clients start"],
    ["--editor", "Install the VS Code extension, and leave the clients as they are"],
    ["--checks", "Let the agent run the project's tests and linters in a sandbox, and leave the clients as they are"],
    ["--remove", "Take out what init added; with --checkpoints or --shell, only that"],
    ["--yes", "Do not ask; for your own scripts"],
  ],
  settings: ["maxLevel", "autoApprove", "approval", "tools", "maxOutput", "siblingBackups", "projectLogs", "json"],
  examples: ["ysfoml init --hooks --checkpoints", "ysfoml init --client cline --approval page", "ysfoml init --remove"],
  async run(invocation) {
    if (invocation.options.editor) return setUpEditors(invocation);
    if (invocation.options.checks) return setUpChecks(invocation, linesOf);
    return Math.max(await setUpClients(invocation), await offerExtension(invocation));
  },
};

type ShownEdit = Pick<FileEdit, "file" | "before" | "after" | "lacksMode">;

const actionOf = ({ before, after }: ShownEdit): string =>
  before === undefined ? "create" : after === undefined ? "delete" : "modify";

function* linesOf(edit: ShownEdit): Generator<ReviewLine> {
  if (edit.lacksMode) yield { role: "file", text: visibleLine(`make executable ${edit.file}`) };
  if (edit.before === edit.after) return;
  const target = destinationOf(edit.file);
  const link = target === edit.file ? "" : `, which leads to ${target}`;
  yield { role: "file", text: visibleLine(`${actionOf(edit)} ${edit.file}${link}`) };
  for (const { oldStart, oldLines, newStart, newLines, lines } of diffText(edit.before ?? "", edit.after ?? "")) {
    yield { role: "hunk", text: `@@ -${oldLines && oldStart},${oldLines} +${newLines && newStart},${newLines} @@` };
    for (const line of lines) {
      const role = line.startsWith("+") ? "added" : line.startsWith("-") ? "removed" : "context";
      yield { role, text: line.replace(/\r$/, "") };
    }
  }
}

function generalAdvice({ flags, settings, machine, base }: SetupOptions): (string | false)[] {
  const copy = ownCopy(settings) ?? false;
  const own = ["stateDir", "config"].some((name) => flags[name] !== undefined);
  return [
    own && "Give the other ysfoml commands the same --state-dir and --config, or they will not see this server's work.",
    copy &&
      `The program is kept in ${copy.folder}, since npx's cache may be cleared. For \`ysfoml\`, type the same npx command.`,
    base === machine.home && "Warning: the base folder is your whole home folder. Run this in a project to narrow it.",
    "`ysfoml doctor` checks the result.",
  ];
}

async function takeFirstCheckpoint({ base, settings }: SetupOptions): Promise<string[]> {
  try {
    const timeline = await new Service(base, settings).timeline();
    return describeTaken(await withProgress((task) => timeline.checkpoint({ isAutomatic: true, task })), base);
  } catch (error) {
    if (!isExpected(error)) throw error;
    return [`The first checkpoint was not taken. ${explain(error)}`];
  }
}

async function setUpClients(invocation: Invocation): Promise<number> {
  const { options, settings } = invocation;
  const named = namedAdapters(invocation);
  const folder = settings.base ?? process.cwd();
  // A project that has been deleted can still be taken out of an entry for all projects.
  const setupOptions = setupOptionsOf(invocation, options.remove ? destinationOf(folder) : requireFolder(folder));
  if (!options.yes && !canAsk()) throw needsPerson();
  // `--remove --shell` takes out only the shell net, as `--remove --client` takes out only that client.
  const isMeant = (adapter: Adapter): boolean =>
    options.remove
      ? !options.shell
      : isDetected(adapter, setupOptions.machine, setupOptions.base) ||
        isSetUp(adapter, setupFor(adapter.name, setupOptions));
  const adapters = named ?? ADAPTERS.filter(isMeant);
  if (options.remove && options.shell && options.checkpoints)
    throw new UsageError("Take out --shell and --checkpoints one at a time.");
  const withShellNet =
    options.shell || (!named && !(options.remove && options.checkpoints) && hasShellNet(setupOptions));
  if (adapters.length === 0 && !withShellNet)
    throw new Refusal(`No client was found. Name one with --client: ${CLIENT_NAMES}.`);

  const goal = !options.remove ? "register" : options.checkpoints ? "remove checkpoints" : "remove";
  const wanted = {
    hook: (!options.remove && options.hooks === true) || undefined,
    checkpoint: options.checkpoints ? !options.remove : undefined,
  };
  const installer = new Installer(new InstallRecord(settings.stateDir), goal);
  const advice = adapters.flatMap((adapter) => {
    const setup = { ...setupFor(adapter.name, withSharedSettings(adapter, setupOptions)), wanted };
    const additions = installer.add(adapter, setup);
    if (additions.length === 0) return [];
    const hasHook = additions.some(({ role }) => role === "hook");
    const unguarded = adapter.hook && !hasHook && !options.hooks;
    const lines = [
      ...adapter.advice(setup, hasHook),
      unguarded && "Its own tools can still change files; --hooks turns them back.",
      wanted.checkpoint && !adapter.hook && "It has no hooks, so take checkpoints yourself, with `ysfoml checkpoint`.",
    ];
    return lines.flatMap((line) => (line ? [`${adapter.title}: ${line}`] : []));
  });
  if (withShellNet) advice.push(...planShellNet(installer, setupOptions));
  const sound = (): FileEdit[] => installer.edits.filter(({ fault }) => !fault);
  const notes = options.remove ? [] : [...advice, ...generalAdvice(setupOptions).filter((line) => line !== false)];
  const isWarning = (note: string): boolean => note.includes("Warning: ");
  const warnings = [...new Set(installer.notes), ...notes.filter(isWarning)];

  const shows = !settings.json || !options.yes;
  if (shows) {
    print(`Base folder: ${setupOptions.base}`, "bold");
    if (!options.remove && adapters.length > 0) print(`Clients: ${adapters.map(({ title }) => title).join(", ")}`);
    for (const edit of sound()) printLines(linesOf(edit));
    print();
    for (const warning of warnings) print(warning, "yellow");
  }
  const isAgreed = sound().length === 0 || options.yes || (await confirm(`Change ${count(sound().length, "file")}?`));
  if (!isAgreed) throw new Refusal("Nothing was changed.");
  if (!options.remove) ownCopy(settings)?.make();
  installer.apply();

  const faults = installer.edits.filter(({ fault }) => fault).map(({ file, fault }) => ({ file, fault }));
  for (const { file, fault } of faults) printError(`${file} was left alone. ${fault}`);
  const rest = notes.filter((note) => !isWarning(note));
  // The first checkpoint reads every file, which no prompt should have to wait for.
  if (wanted.checkpoint) rest.unshift(...(await takeFirstCheckpoint(setupOptions)));
  if (shows) {
    print(sound().length > 0 ? `Changed ${count(sound().length, "file")}.` : "Nothing was changed.", "bold");
    for (const note of rest) print(note);
  } else {
    const changed = sound().map((edit) => ({ file: edit.file, action: actionOf(edit) }));
    printJson({ base: setupOptions.base, changed, faults, notes: [...warnings, ...rest] });
  }
  return faults.length > 0 ? 1 : 0;
}
