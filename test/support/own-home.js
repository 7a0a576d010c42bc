// Runs once before all tests. A test that forgets to name its folders then still cannot reach a developer's own
// settings or state, or open their browser.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/** The variables that lead this server or a client to a person's files. */
const REDIRECTING =
  /^(YSFOML_|CLINE_|CLAUDE_CONFIG_DIR$|CODEX_HOME$|GEMINI_CLI_HOME$|XDG_(CONFIG|DATA|STATE)_HOME$|VSCODE_|HOMEDRIVE$|HOMEPATH$)/i;

export default function setUp() {
  const { env } = process;
  const home = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-home-")));
  // Tools that a test installs still use the developer's registry and caches.
  env.npm_config_userconfig ??= path.join(os.homedir(), ".npmrc");
  env.XDG_CACHE_HOME ??= path.join(os.homedir(), ".cache");
  for (const name of Object.keys(env)) if (REDIRECTING.test(name)) delete env[name];
  Object.assign(env, { HOME: home, USERPROFILE: home, BROWSER: "none" });
  if (process.platform === "win32") {
    [env.APPDATA, env.LOCALAPPDATA] = ["Roaming", "Local"].map((name) => path.join(home, "AppData", name));
    for (const folder of [env.APPDATA, env.LOCALAPPDATA]) fs.mkdirSync(folder, { recursive: true });
  }
  return () => fs.rmSync(home, { recursive: true, force: true, maxRetries: 3 });
}
