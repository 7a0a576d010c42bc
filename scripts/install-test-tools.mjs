// The tests drive a real browser, a real sandbox and LibreOffice. This installs them where it can, and says so where it cannot.
import { spawnSync } from "node:child_process";
import { findChromium, findFirefox, findLibreOffice, onPath } from "../test/support/programs.js";

const linux = process.platform === "linux";
const missing = Object.entries({
  chromium: !findChromium(),
  "firefox-esr": linux && !findFirefox(),
  "libreoffice-writer-nogui libreoffice-calc-nogui": !findLibreOffice(),
  bubblewrap: linux && !onPath("bwrap"),
  bsdutils: linux && !onPath("script"),
  "gcc libc6-dev": linux && !onPath("gcc"),
  acl: linux && !onPath("setfacl"),
  attr: linux && !onPath("setfattr"),
  strace: linux && !onPath("strace"),
  zsh: linux && !onPath("zsh"),
}).flatMap(([packages, isMissing]) => (isMissing ? packages.split(" ") : []));

function aptGet(...args) {
  const command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=900", ...args];
  const [program, ...rest] = process.getuid() === 0 ? command : ["sudo", "-n", ...command];
  return spawnSync(program, rest, { stdio: ["ignore", "ignore", "inherit"] }).status === 0;
}

const install = () =>
  linux && onPath("apt-get") && aptGet("update") && aptGet("install", "-y", "--no-install-recommends", ...missing);

if (missing.length > 0 && !install())
  console.error(`Could not install: ${missing.join(" ")}. The tests that need them are skipped, or fail if CI is set.`);
