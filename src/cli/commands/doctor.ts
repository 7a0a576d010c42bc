import { ADAPTERS } from "../../clients/adapters/index.ts";
import { examineClient } from "../../clients/doctor/client.ts";
import { examineEditors } from "../../clients/doctor/editors.ts";
import type { Finding } from "../../clients/doctor/finding.ts";
import { examineBase, examineDamage, examineRedirection, examineState } from "../../clients/doctor/folders.ts";
import { reportOf } from "../../clients/doctor/report.ts";
import { examineShellNet } from "../../clients/doctor/shell-net.ts";
import { destinationOf } from "../../clients/hook/places.ts";
import { thisMachine } from "../../clients/machine.ts";
import { setupFor } from "../../clients/setup/describe.ts";
import { isDetected } from "../../clients/setup/installer.ts";
import { findBrowser } from "../../page/http/browser.ts";
import { checkSandbox } from "../../sandbox/check.ts";
import { tryChecks } from "../check-setup.ts";
import { CLIENT_OPTION, initCommand, namedAdapters, setupOptionsOf, thisProgram } from "../clients.ts";
import type { CommandDefinition, Invocation } from "../command.ts";
import { print, printFinding, printJson } from "../terminal.ts";

export const doctor: CommandDefinition = {
  usage: "doctor",
  summary: "Do the main job in a scratch folder as each client would, check the rest, and say how to fix faults",
  options: [CLIENT_OPTION, ["--report", "Print what a bug report needs, with no file content or secret"]],
  settings: ["json"],
  run: diagnose,
};

function browserFinding(): Finding {
  const browser = findBrowser();
  if (browser) return { subject: "Browser", status: "ok", detail: `The review page opens in ${browser}` };
  return {
    subject: "Browser",
    status: "note",
    detail: "None can be opened from here, so the review page will not appear by itself.",
    fix: "Set BROWSER to a browser's command, or keep the review page open yourself.",
  };
}

async function* findingsFor(invocation: Invocation): AsyncGenerator<Finding> {
  const { settings } = invocation;
  const named = namedAdapters(invocation);
  const base = destinationOf(settings.base ?? process.cwd());
  const baseFinding = await examineBase(base);
  yield baseFinding;
  const stateFinding = await examineState(settings.stateDir, base);
  yield stateFinding;
  if (stateFinding.status === "ok") yield* examineDamage(settings.stateDir, base);
  yield* examineRedirection(thisMachine());
  yield browserFinding();
  const { ok, detail, fix } = await checkSandbox();
  // Only commands need the sandbox, and none can run until the configuration lists its program.
  const isNeeded = Object.keys(settings.exec.allow).length > 0;
  yield { subject: "Sandbox", status: ok ? "ok" : isNeeded ? "fail" : "note", detail, fix };
  if (baseFinding.status === "fail") return;
  if (ok && stateFinding.status === "ok") yield* tryChecks(base, settings);

  const setupOptions = setupOptionsOf(invocation, base);
  let isAnyFound = false;
  for (const adapter of named ?? ADAPTERS) {
    const fix = `Run: ${initCommand(invocation, base, "--client", adapter.name)}`;
    const findings = await examineClient({ adapter, setup: setupFor(adapter.name, setupOptions), fix, findBrowser });
    const isSetUp = findings.some(({ status }) => status !== "note");
    isAnyFound ||= isSetUp;
    if (named && !isSetUp) yield* findings.slice(0, 1).map((finding): Finding => ({ ...finding, status: "fail" }));
    else if (isSetUp || isDetected(adapter, setupOptions.machine, base)) yield* findings;
  }
  if (!isAnyFound && !named)
    yield {
      subject: "Clients",
      status: "note",
      detail: "None is set up for this folder.",
      fix: `Run: ${initCommand(invocation, base)}`,
    };
  if (!named) yield* examineShellNet(setupOptions, `Run: ${initCommand(invocation, base, "--shell")}`);
  if (!named) yield* examineEditors(setupOptions, `Run: ${initCommand(invocation, base, "--editor")}`);
}

async function diagnose(invocation: Invocation): Promise<number> {
  const { options, settings } = invocation;
  const findings: Finding[] = [];
  for await (const finding of findingsFor(invocation)) {
    findings.push(finding);
    if (!settings.json && !options.report) printFinding(finding);
  }
  const ok = findings.every(({ status }) => status !== "fail");
  const report = options.report ? reportOf(findings, settings, thisProgram(settings)) : undefined;
  if (settings.json) printJson({ ok, findings, ...report });
  else if (report) {
    for (const [name, value] of Object.entries(report.facts)) print(`${name}: ${value}`);
    print();
    for (const finding of report.findings) printFinding(finding);
  }
  return ok ? 0 : 1;
}
