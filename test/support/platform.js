// What a test may need that some system lacks. A test is skipped only through this file, so always with its reason.
import path from "node:path";
import { TestRunner, test } from "vitest";
import { findFirefox, findLibreOffice } from "./programs.js";

export const WINDOWS = process.platform === "win32";
const WINE = WINDOWS && process.env.UNDER_WINE === "1";

/** For each feature, the reason that this system lacks it, or false. */
const MISSING = {
  links: WINE && "Wine makes no links or junctions",
  connect: WINE && "Wine's Node cannot connect to a socket",
  browser: WINE && "Wine has no browser, and its Node cannot connect to a socket",
  longPaths: WINE && "Wine fails on paths of over about 250 characters",
  birthTimes: WINE && "Wine does not keep the time at which a folder was made",
  quickDisk: WINE && "Under Wine its many thousands of file calls take minutes",
  memory: WINE && "Wine counts its own memory as the process's",
  powershell: WINE && "Wine has no PowerShell",
  libreOffice: WINE
    ? "Wine has no LibreOffice"
    : !process.env.CI && !findLibreOffice() && "LibreOffice is not installed",
  firefox: WINDOWS
    ? "On Windows and Wine, Firefox is not looked for"
    : !(process.env.CI && process.platform === "linux") && !findFirefox() && "Firefox is not installed",
  terminal: WINDOWS && "Windows and Wine have no script(1) to give a test a terminal",
  modes: WINDOWS && "Windows and Wine have no Unix modes, owners or extended attributes",
  sh: WINDOWS && "Windows and Wine have no sh or Unix tools, and do not read #!",
  signals: WINDOWS && "Windows and Wine have no Unix signals",
  unixNames: WINDOWS && "Windows and Wine forbid these characters in file names",
  sandbox: WINDOWS && "Windows and Wine have no sandbox for commands",
  linux: process.platform !== "linux" && "Only Linux has /proc and namespaces; Wine does not pass them on",
};

/** Call it inside a test, which is then skipped on a system that lacks one of the features. */
export function requires(...features) {
  for (const feature of features) {
    if (!(feature in MISSING)) throw new Error(`There is no feature ${feature}. Add it to test/support/platform.js.`);
    if (MISSING[feature]) TestRunner.getCurrentTest().context.skip(MISSING[feature]);
  }
}

/** A test of Windows itself, which exists there and under Wine. */
export const windowsTest = WINDOWS ? test : () => undefined;

/** Whether this system has the feature, for a test of which only a part needs it. */
export const has = (feature) => MISSING[feature] === false;

/** How many of its runs a property test that uses the disk makes. Under Wine each takes several times as long. */
export const runs = (usual) => (WINE ? Math.ceil(usual / 10) : usual);

/** A test that interrupts every file-system call in turn takes every so many under Wine, for the same reason. */
export const STRIDE = WINE ? 11 : 1;

/** An environment in which every per-user folder lies in `home`, so that no test reaches the developer's settings. */
export function environmentFor(home) {
  const env = { PATH: process.env.PATH, HOME: home, BROWSER: "none" };
  if (!WINDOWS) return env;
  const [APPDATA, LOCALAPPDATA] = ["Roaming", "Local"].map((name) => path.join(home, "AppData", name));
  const { SystemRoot, ComSpec, PATHEXT, TEMP } = process.env;
  return { ...env, USERPROFILE: home, APPDATA, LOCALAPPDATA, SystemRoot, ComSpec, PATHEXT, TEMP };
}
