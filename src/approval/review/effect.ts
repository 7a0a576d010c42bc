// A command or a download, as a person must see it before saying yes.

import { type Command, commandsOf, type Download, type Effect, keepOf } from "../../common/effect.ts";
import { byteSize, count } from "../../common/words.ts";
import { SHARE } from "../../sandbox/usage.ts";

/** Every text here may come from the agent, so whoever shows it must make it safe. */
export interface EffectReview {
  kind: "command" | "download";
  title: string;
  facts: { label: string; value: string }[];
  /** How many of the first facts say what is run or fetched. */
  leadingFacts: number;
  script?: { path: string; hash: string; text: string };
  /** What each command is given on its stdin, whole. */
  inputs: { label: string; text: string }[];
}

type Fact = [label: string, value: string | false | undefined];

/** Quotes whatever is not one plain word, so that it is clear where each argument ends. */
export function commandLine(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : JSON.stringify(word))).join(" ");
}

/** Such as "run node test.js". */
export function summariseEffect(effect: Effect): string {
  return effect.kind === "command"
    ? `run ${commandsOf(effect)
        .map(({ name, args }) => commandLine([name, ...args]))
        .join(", then ")}`
    : `download ${commandLine([effect.path])} from ${new URL(effect.url).host}`;
}

const COMES_BACK = {
  all: "What it writes comes back as another operation, for you to review.",
  tracked: "What it writes, unless git ignores it, comes back as another operation for you to review.",
  none: "What it writes is discarded.",
};

function callFacts(commands: readonly Command[]): Fact[] {
  return commands.flatMap(({ program, args }, index): Fact[] =>
    commands.length > 1
      ? [[`Command ${index + 1}`, commandLine([program, ...args])]]
      : [
          ["Program", program],
          ["Arguments", commandLine(args) || "(none)"],
        ],
  );
}

function commandFacts(first: Command): Fact[] {
  const { script, capture } = first;
  const commands = commandsOf(first);
  const toolchain = new Set(commands.flatMap((command) => command.toolchain));
  return [
    ...callFacts(commands),
    [
      "Starts in",
      commands.some(({ folder }) => folder) && commands.map(({ folder = "." }) => commandLine([folder])).join(", "),
    ],
    ["Not all shown", script?.isCut && "The file is too long to show whole. Its hash covers all of it."],
    ["Time limit", commands.map(({ timeoutSeconds }) => `${timeoutSeconds} s`).join(", ")],
    [
      "Other limits",
      process.platform === "linux" && `${byteSize(SHARE.memoryBytes)} of memory, ${SHARE.processes} processes`,
    ],
    ["Output kept", capture !== "both" && capture],
    ["Can read", ["A copy of the base folder", "the system's programs and libraries", ...toolchain].join(", ")],
    ["Can write", `Only that copy. ${COMES_BACK[keepOf(first)]}`],
    ["Cannot reach", "The network, secrets, .git, your home folder, the state folder, your environment variables"],
  ];
}

function downloadFacts({ url, path, sha256, privateHosts, timeoutSeconds, mostBytes }: Download): Fact[] {
  return [
    ["From", url],
    ["Saved as", path],
    ["SHA-256", sha256 ?? "Not given: whatever the server sends is saved, unseen"],
    ["Limits", `${byteSize(mostBytes)}, ${timeoutSeconds} s`],
    ["Can reach", ["Public addresses", ...privateHosts].join(", ")],
  ];
}

/** `later` is the number of blocks that follow the effect in its document. */
export function reviewEffect(effect: Effect, later: number, isSecret: (path: string) => boolean): EffectReview {
  const isCommand = effect.kind === "command";
  const facts = isCommand ? commandFacts(effect) : downloadFacts(effect);
  facts.push(["Afterwards", later > 0 && `${count(later, "more block")}, which you review separately`]);
  const script = isCommand ? effect.script : undefined;
  const commands = isCommand ? commandsOf(effect) : [];
  const subject = commands.length > 1 ? `${commands.length} commands in turn` : commands[0]?.name;
  return {
    kind: effect.kind,
    leadingFacts: Math.max(2, commands.length),
    inputs: commands.flatMap(({ name, stdin }, index) =>
      stdin ? [{ label: `The input of ${commands.length > 1 ? `command ${index + 1}` : name}`, text: stdin }] : [],
    ),
    title: isCommand ? `Run ${subject} in a sandbox` : `Download from ${new URL(effect.url).host}`,
    facts: facts.flatMap(([label, value]) => (value ? [{ label, value }] : [])),
    script: script && {
      path: script.path,
      hash: script.hash,
      text: isSecret(script.path) ? "(It has become a secret, and will not be run.)" : script.text,
    },
  };
}
