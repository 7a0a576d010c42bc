import fs from "node:fs";
import { test } from "vitest";
import { checkSandbox } from "../../src/sandbox/check.ts";
import { requires, WINDOWS } from "../support/platform.js";
import { block, Project } from "../support/project.js";

export const GCC = "/usr/bin/gcc";
const check = await checkSandbox();

/** Skips where a system tool is missing, saying so, except under CI. */
export function testWith(missing) {
  if (!missing || WINDOWS || process.env.CI === "true") return test;
  console.warn(`Some tests are skipped: ${missing}`);
  return test.skip;
}

export const sandboxed = testWith(!check.ok && check.detail);
export const compiled = testWith(!check.ok ? check.detail : !fs.existsSync(GCC) && "gcc is not installed.");

export function projectWithCommands(files = {}, config = {}) {
  requires("sandbox");
  const allow = { node: process.execPath, sh: "/bin/sh", gcc: GCC };
  return new Project(files, { maxLevel: "extremelyHigh", exec: { allow }, ...config });
}

export const script = (filename, more = {}) =>
  block("executeScript", { filename, interpreter: filename.endsWith(".sh") ? "sh" : "node", ...more });

/** Approves a document, and returns its operation with the command's output. */
export async function run(project, document) {
  const operation = await project.apply(document);
  return { ...operation, ...(await project.service.output(operation.id)) };
}

export const approveNext = (project, { next }) => project.approve({ operation: { id: next } });

/** The processes whose command line holds `marker`. */
export function processesWith(marker) {
  return fs.readdirSync("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && fs.readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(marker);
    } catch {
      return false;
    }
  });
}
