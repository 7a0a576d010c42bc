import type { Folders } from "../approval/folders/folders.ts";
import { quote } from "../common/words.ts";
import { languageReference } from "../ysfoml/reference.ts";
import { offersChecks } from "./check-tool.ts";
import type { GetPromptResult, Prompt } from "./sdk.ts";

/** Codex shows only the first 512 characters by themselves, so the way of working comes first. */
export function instructions(folders: Folders): string {
  const where =
    folders.namesFolders || folders.settings.roots ? "the folders that submit_ysfoml lists" : folders.base?.base;
  const check = offersChecks(folders) ? "test them with run_check, " : "";
  return `Use these tools, not your own, to read and change files in ${where}. Reads answer at once. A change is queued as an operation and is not on disk until the user approves, but later reads and edits already see it. So make all the changes that a task needs, ${check}then ask once, with approve_operation {"id":"all"}. Read a file before you edit it. Put related changes in one submit_ysfoml document. If a change is rejected, follow the reason given.`;
}

/** What the agent must know about paths, if there is more to it than one base folder. */
export function aboutFolders({ namesFolders, base, router }: Folders): string | undefined {
  if (!namesFolders) return undefined;
  const relative = base
    ? `Relative paths start in ${quote(base.base)}; reach the other folders by absolute path.`
    : "In every tool, give absolute paths in the folder that you are working in. A relative path needs base.";
  return `${router.list()} ${relative}`;
}

export const PROMPT: Prompt = {
  name: "ysfoml",
  description: "Teaches the YSFOML language, and how to read first, then write, then ask for approval.",
  arguments: [{ name: "task", description: "What you want done", required: false }],
};

export function promptFor(folders: Folders, task: string | undefined): GetPromptResult {
  const text = [
    instructions(folders),
    aboutFolders(folders),
    languageReference(folders.catalogue.actions),
    task && `# The task\n\n${task}`,
  ]
    .filter(Boolean)
    .join("\n\n");
  return { description: PROMPT.description, messages: [{ role: "user", content: { type: "text", text } }] };
}
