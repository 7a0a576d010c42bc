// What a bug report needs. It is built from a fixed list of facts, so no file's content or variable's value gets in.
import os from "node:os";
import { usersShell } from "../../common/shell-quote.ts";
import { VERSION } from "../../common/version.ts";
import type { Settings } from "../../config/settings.ts";
import type { Finding } from "./finding.ts";

/** Only whether these are set is shown. */
const TELLING_VARIABLES =
  /^(YSFOML_\w+|BROWSER|DISPLAY|WAYLAND_DISPLAY|SSH_CONNECTION|WSL_DISTRO_NAME|NODE_OPTIONS|XDG_(CONFIG|STATE)_HOME)$/;

export interface Report {
  facts: Record<string, string>;
  findings: Finding[];
}

/** Paths under the home folder would give away the user's name. */
function withoutHome(text: string): string {
  const home = os.homedir();
  const spellings = home.length > 1 ? [home, home.replaceAll("\\", "/"), home.replaceAll("\\", "\\\\")] : [];
  return spellings.reduce((rest, spelling) => rest.replaceAll(spelling, "~"), text);
}

export function reportOf(findings: Finding[], settings: Settings, program: string): Report {
  const { approval, maxLevel, autoApprove, tools, rules, exec } = settings;
  const counts = { rules: rules.length, programs: Object.keys(exec.allow).length };
  const chosen = Object.entries({ approval, maxLevel, autoApprove, tools, ...counts });
  const variables = Object.keys(process.env).filter((name) => TELLING_VARIABLES.test(name));
  return {
    facts: {
      ysfoml: withoutHome(`${VERSION}, ${program}`),
      Node: withoutHome(`${process.version}, ${process.execPath}`),
      System: `${process.platform} ${os.release()} ${process.arch}, ${usersShell()} shell`,
      Settings: chosen.map(([name, value]) => `${name} ${value}`).join(", "),
      "Variables set": variables.sort().join(", ") || "none",
    },
    findings: findings.map(({ subject, status, detail }) => ({ subject, status, detail: withoutHome(detail) })),
  };
}
