import ignore, { type Ignore } from "ignore";
import { explain, Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { decodeLeniently } from "../../formats/text/encoding.ts";
import { readBytes } from "../../storage/content.ts";
import type { Tree } from "../disk/tree.ts";
import { type Link, namesThrough } from "./links.ts";
import { foldPath } from "./names.ts";
import { isWithin } from "./real-paths.ts";

export const IGNORE_FILES = [".ysfomlignore", ".clineignore"];

// All lists are in .gitignore syntax.
export const SECRET_PATTERNS = [
  ...[".env", ".env.*", "!.env*.example", "!.env*.sample", "!.env*.template"],
  ...["*.pem", "*.key", "*.p12", "*.pfx", "id_rsa", "id_ecdsa", "id_ed25519"],
  ...[".ssh/", ".aws/", ".gnupg/", ".npmrc", ".netrc", ".pypirc", ".git-credentials"],
];

export const GUARDED_PATTERNS = [
  ...IGNORE_FILES,
  ...[".mcp.json", ".claude", ".claude.json", "CLAUDE.md", "CLAUDE.local.md", "AGENTS.md", "AGENTS.override.md"],
  ...[".cline", ".clinerules", "cline_mcp_settings.json", "**/Documents/Cline", "claude_desktop_config.json"],
  ...[".cursor", ".cursorrules", ".windsurf", ".windsurfrules", ".codeium", ".devin", ".gemini", "GEMINI.md"],
  ...[".codex", ".opencode", "opencode.json", "opencode.jsonc"],
  ...["**/.vscode/mcp.json", "**/.vscode/settings.json", "**/.vscode/tasks.json", "**/.vscode/launch.json"],
  ...["*.code-workspace", "**/.zed/tasks.json", "**/.zed/settings.json", "**/.idea/runConfigurations"],
  ...["**/.github/hooks", "**/.github/instructions", "**/.github/copilot-instructions.md"],
  ...["**/.github/workflows", "**/.github/actions", ".gitlab-ci.yml", ".circleci", ".buildkite", ".travis.yml"],
  ...["Jenkinsfile", "azure-pipelines.yml", "bitbucket-pipelines.yml"],
  ...[".husky", ".githooks", ".pre-commit-config.yaml", "lefthook.yml", "lefthook.yaml", ".lefthook*", ".gitconfig"],
];

export interface ProtectionSettings {
  /** Real paths of the state folder and the configuration file, where they lie inside the base folder. */
  unreachable: readonly string[];
  /** Real paths of further guarded files and folders: the user's hooks, and this program. */
  guarded: readonly string[];
  secrets: { add: readonly string[]; except: readonly string[] };
}

export function matcher(patterns: readonly string[], ignorecase = true): Ignore {
  return ignore({ allowRelativePaths: true, ignorecase }).add(patterns.map((pattern) => pattern.normalize("NFC")));
}

export function isInGit(path: string): boolean {
  return /(^|\/)\.git(\/|$)/.test(foldPath(path));
}

/** Returns the text of each ignore file. `locate` gives a name's real path, following links. */
export function readIgnoreFiles(tree: Tree, locate: (name: string) => string): string[] {
  return IGNORE_FILES.map((name) => {
    try {
      if (!tree.stat(name)) return "";
      const path = locate(name);
      const stat = tree.stat(path);
      if (stat?.kind !== "file") throw new Refusal("It must be a file, or a link to one.");
      if (stat.size > MIB) throw new Refusal("It is over 1 MiB.");
      return decodeLeniently(readBytes(tree.content(path), stat.size));
    } catch (error) {
      throw new Refusal(`${name} cannot be read, so it is not known which files are secret. ${explain(error)}`);
    }
  });
}

/** Which real paths are unreachable, secret or guarded. Letter case never matters. */
export class Protection {
  private readonly unreachable: string[];
  private readonly guardedPaths: string[];
  private readonly guarded = matcher(GUARDED_PATTERNS);
  /** Each list is matched by itself, so that a `!` line in one cannot reveal what another hides. */
  private readonly secretLists: Ignore[];
  private readonly exceptions: Ignore;
  private readonly links: readonly Link[];

  /** `links` are those at the top of the base folder. One with a secret's name makes its target a secret. */
  constructor(settings: ProtectionSettings, ignoreFiles: readonly string[], links: readonly Link[] = []) {
    this.links = links;
    this.unreachable = settings.unreachable.map(foldPath);
    this.guardedPaths = settings.guarded.map(foldPath);
    const lists = [SECRET_PATTERNS, settings.secrets.add, ...ignoreFiles.map((text) => text.split(/\r\n?|\n/))];
    this.secretLists = lists.filter((list) => list.some(Boolean)).map((list) => matcher(list));
    this.exceptions = matcher(settings.secrets.except);
  }

  isUnreachable(path: string): boolean {
    return isInGit(path) || this.isOurs(path);
  }

  /** True for the state folder, what is in it, and the configuration file. */
  isOurs(path: string): boolean {
    return this.unreachable.some((ours) => isWithin(foldPath(path), ours));
  }

  holdsOurs(folder: string): boolean {
    return this.unreachable.some((ours) => isWithin(ours, foldPath(folder)));
  }

  isSecret(path: string, isFolder = false): boolean {
    if (path === "") return false;
    const spellings = [...new Set([path.normalize("NFC"), foldPath(path), ...namesThrough(this.links, path)])].map(
      (each) => (isFolder ? `${each}/` : each),
    );
    return spellings.some(
      (each) => this.secretLists.some((list) => list.ignores(each)) && !this.exceptions.ignores(each),
    );
  }

  isGuarded(path: string): boolean {
    const folded = foldPath(path);
    return path !== "" && (this.guarded.ignores(folded) || this.guardedPaths.some((each) => isWithin(folded, each)));
  }
}
