import { requires } from "../../support/platform.js";
import { AGENT, Project } from "../../support/project.js";

/** A project whose check `test` runs `test.sh`. */
export function projectWithCheck(files = {}, check = {}, config = {}) {
  requires("sandbox");
  const checks = { test: { command: ["sh", "test.sh"], ...check } };
  return new Project(files, { exec: { allow: { sh: "/bin/sh" } }, checks, ...config });
}

export async function runCheck(service, more = {}) {
  return (await service.openChecks()).run({ name: "test", args: [], author: AGENT, ...more });
}

export const printed = async (project) => (await runCheck(project.service)).stdout;
