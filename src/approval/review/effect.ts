// A command or a download, as a person must see it before saying yes.

import type { Command, Download, Effect } from "../../common/effect.ts";
import { byteSize, count } from "../../common/words.ts";
import { SHARE } from "../../sandbox/usage.ts";

/** Every text here may come from the agent, so whoever shows it must make it safe. */
export interface EffectReview {
  kind: "command" | "download";
  title: string;
  facts: { label: string; value: string }[];
  script?: { path: string; hash: string; text: string };
}

type Fact = [label: string, value: string | false | undefined];

/** Quotes whatever is not one plain word, so that it is clear where each argument ends. */
function commandLine(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : JSON.stringify(word))).join(" ");
}

/** Such as "run node test.js". */
export function summariseEffect(effect: Effect): string {
  return effect.kind === "command"
    ? `run ${commandLine([effect.name, ...effect.args])}`
    : `download ${commandLine([effect.path])} from ${new URL(effect.url).host}`;
}

function commandFacts({ program, args, script, timeoutSeconds, capture, toolchain }: Command): Fact[] {
  return [
    ["Program", program],
    ["Arguments", commandLine(args) || "(none)"],
    ["Not all shown", script?.isCut && "The file is too long to show whole. Its hash covers all of it."],
    ["Time limit", `${timeoutSeconds} s`],
    [
      "Other limits",
      process.platform === "linux" && `${byteSize(SHARE.memoryBytes)} of memory, ${SHARE.processes} processes`,
    ],
    ["Output kept", capture !== "both" && capture],
    ["Can read", ["A copy of the base folder", "the system's programs and libraries", ...toolchain].join(", ")],
    ["Can write", "Only that copy. What it writes comes back as another operation, for you to review."],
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
  return {
    kind: effect.kind,
    title: isCommand ? `Run ${effect.name} in a sandbox` : `Download from ${new URL(effect.url).host}`,
    facts: facts.flatMap(([label, value]) => (value ? [{ label, value }] : [])),
    script: script && {
      path: script.path,
      hash: script.hash,
      text: isSecret(script.path) ? "(It has become a secret, and will not be run.)" : script.text,
    },
  };
}
