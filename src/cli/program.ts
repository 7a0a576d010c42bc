import fs from "node:fs";
import { type Command, CommanderError, createCommand, Option } from "commander";
import * as z from "zod";
import { hasCode, UsageError } from "../common/errors.ts";
import { report } from "../common/log.ts";
import { VERSION } from "../common/version.ts";
import { nearest, quote } from "../common/words.ts";
import { DEFAULTS } from "../config/defaults.ts";
import { OPTIONS, type OptionName } from "../config/schema.ts";
import { flagName, loadSettings } from "../config/settings.ts";
import type { CommandDefinition } from "./command.ts";
import { loadCommands } from "./commands/index.ts";
import { printError } from "./terminal.ts";

const EVERYWHERE: OptionName[] = ["base", "stateDir"];

export function settingOption(name: OptionName): Option {
  const schema = OPTIONS[name];
  const values = schema instanceof z.ZodEnum ? schema.options.join("|") : schema instanceof z.ZodNumber ? "n" : "dir";
  const usual = schema instanceof z.ZodEnum ? ` (default: ${DEFAULTS[name as keyof typeof DEFAULTS]})` : "";
  const option = new Option(
    `${flagName(name)}${schema instanceof z.ZodBoolean ? "" : ` <${values}>`}`,
    `${schema.description}${usual}`,
  );
  if (name === "folders") return option.argParser((dir, earlier: string[] = []) => [...earlier, dir]);
  return name === "base" ? option.argParser(lastBase) : option;
}

function lastBase(dir: string, earlier: string | undefined): string {
  if (earlier !== undefined && earlier !== dir)
    printError(`--base is given twice, so ${quote(earlier)} is ignored. To serve both, name one with --folder.`);
  return dir;
}

function addCommand(program: Command, definition: CommandDefinition): void {
  const { usage, summary, options = [], settings = [], examples } = definition;
  const command = program.command(usage, { isDefault: usage.startsWith("serve") }).description(summary);
  for (const [flags, description] of options) command.option(flags, description);
  for (const name of Object.keys(OPTIONS) as OptionName[]) {
    command.addOption(settingOption(name).hideHelp(![...EVERYWHERE, ...settings].includes(name)));
  }
  command.option("--config <file>", "The configuration file");
  if (examples) command.addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
  command.action(async () => {
    const { folder, ...others } = command.opts();
    const given = folder ? { ...others, folders: folder } : others;
    const settings = loadSettings(given);
    process.exitCode = await definition.run({ args: command.args, options: given, settings });
  });
}

/** With no command the arguments are folders to serve, so a slip in a command would be taken for one. */
function refuseMistypedCommand(program: Command, word = ""): void {
  const names = [...program.commands.map((command) => command.name()), "help"];
  if (!/^\p{L}[\p{L}-]*$/u.test(word) || names.includes(word) || fs.existsSync(word)) return;
  const meant = names.find((name) => word.length > 2 && name.startsWith(word)) ?? nearest(word, names);
  throw new UsageError(
    `${quote(word)} is no command, and no folder of that name exists. The nearest command is ${meant}; --help lists them all.`,
  );
}

export async function runProgram(argv: readonly string[]): Promise<void> {
  const program = createCommand("ysfoml")
    .description("Lets an AI agent change files in your folders, with a person approving every change.")
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError("Run it with --help to see what it takes.")
    .addHelpText(
      "after",
      "\nWith no command, it serves. Each setting is also a YSFOML_* variable and a key of the configuration file.",
    );
  for (const definition of await loadCommands(argv[2])) addCommand(program, definition);
  // A reader such as `head` may leave early.
  process.stdout.on("error", (error) => hasCode(error, "EPIPE") || printError(report(error)));
  try {
    refuseMistypedCommand(program, argv[2]);
    await program.parseAsync(argv);
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else {
      printError(report(error));
      process.exitCode = error instanceof UsageError ? 2 : 1;
    }
  }
}
