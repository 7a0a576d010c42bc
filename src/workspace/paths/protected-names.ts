// The names that mean something in every base folder. The lists of secret and guarded ones are in .gitignore syntax.
import { IGNORE_FILES } from "./ignore-files.ts";
import { nameOf } from "./real-paths.ts";

/** A Python environment can have any name, and is known by holding one of these. */
export function marksEnvironment({ name }: { name: string }): boolean {
  return name === "pyvenv.cfg" || name === "conda-meta";
}

export const SECRET_PATTERNS = [
  ...[".env", ".env.*", "!.env*.example", "!.env*.sample", "!.env*.template", "!.env*.dist", ".dev.vars"],
  // Keys and password stores. A file in `.key` is judged by its first bytes, as it may be a presentation.
  ...["*.pem", "*.key/", "*.p12", "*.pfx", "*.ppk", "*.jks", "*.keystore", "*.kdbx"],
  ...["id_rsa", "id_dsa", "id_ecdsa", "id_ecdsa_sk", "id_ed25519", "id_ed25519_sk", ".ssh/", ".gnupg/"],
  ...[".password-store/", "**/Library/Keychains/", "**/.local/share/keyrings/", ".vault-token", ".htpasswd"],
  // Clouds
  ...[".aws/", ".azure/", ".oci/", ".aliyun/", "**/.config/gcloud/", "**/Roaming/gcloud/", "**/doctl/config.yaml"],
  ...["application_default_credentials.json", ".s3cfg", ".boto", "rclone.conf", "**/.pulumi/credentials.json"],
  ...[".terraformrc", "credentials.tfrc.json", "*.tfstate", "*.tfstate.backup"],
  // Clusters and registries
  ...[".kube/", "kubeconfig", "*.kubeconfig", "**/.docker/config.json", ".dockercfg", "**/containers/auth.json"],
  ...["**/helm/registry/config.json", ".npmrc", ".pypirc", "**/.cargo/credentials*", "**/.gem/credentials"],
  ...["**/.m2/settings*.xml", "**/.gradle/gradle.properties", "**/*composer/auth.json", "**/NuGet/NuGet.Config"],
  ...[
    ".netrc",
    "_netrc",
    ".git-credentials",
    "**/.config/git/credentials",
    "**/gh/hosts.yml",
    "**/GitHub CLI/hosts.yml",
  ],
  // Databases
  ...[".pgpass", "pgpass.conf", ".pg_service.conf", ".my.cnf", ".mylogin.cnf", "**/.dbt/profiles.yml"],
  ...[".databrickscfg", ".snowflake/", ".snowsql/"],
  // AI clients and services
  ...[
    "**/.claude/.credentials.json",
    "**/.codex/auth.json",
    "**/.gemini/oauth_creds.json",
    "**/.cline/data/secrets.json",
  ],
  ...["**/huggingface/token", "kaggle.json"],
  // What a commit or its recovery leaves behind may have been a secret under its old name.
  "*.ysfoml-????????????-*",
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

/** What `--sibling-backups` adds to a file's name. */
export const BACKUP_STAMP = /_backup_\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(_\d+)?(?=(\.[^./]*)?$)/;
const LOG = /^logs\/(input|processing_log|results_log)_\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(_\d+)?\.txt$/;
/** Finder and Explorer keep these caches in any folder that they show, and make them again. */
export const SYSTEM_FILES = [".DS_Store", "Thumbs.db"];

export function isBackupOrLog(path: string): boolean {
  return BACKUP_STAMP.test(path) || LOG.test(path);
}

/** Whether such a file comes and goes without anyone having meant it to. */
export function isIncidental(path: string): boolean {
  return isBackupOrLog(path) || SYSTEM_FILES.includes(nameOf(path));
}
