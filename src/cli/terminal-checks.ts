// The checks' results in the terminal, with a way to run them again and to read their output.
import type { Choice } from "../approval/checks/review.ts";
import { type CheckState, checkLines } from "../approval/checks/state.ts";
import type { Service } from "../approval/service.ts";
import { ask, confirm, print, printLines } from "./terminal.ts";

export async function checksOf(service: Service, choice: Choice): Promise<CheckState[]> {
  return service.checks.size > 0 ? (await service.openChecks()).review.states(choice) : [];
}

export async function printChecks(service: Service, choice: Choice): Promise<void> {
  const states = await checksOf(service, choice);
  if (states.length > 0) printLines(checkLines((await service.openChecks()).review.withOutput(states)));
}

/** Ctrl-C stops what this process runs, and comes back to the question. */
async function untilInterrupted(service: Service, work: (signal: AbortSignal) => Promise<unknown>): Promise<void> {
  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort();
  process.once("SIGINT", interrupt);
  await work(interrupted.signal).finally(() => process.off("SIGINT", interrupt));
  if (interrupted.signal.aborted) await (await service.openChecks()).stopAll("The user stopped it.");
}

function printOutput(name: string, { stdout, stderr }: { stdout: string; stderr: string }): void {
  if (stdout + stderr === "") print(`${name} printed nothing.`, "dim");
  for (const [stream, text] of Object.entries({ stdout, stderr }).filter(([, text]) => text !== "")) {
    print(`--- ${name}, ${stream} ---`, "dim");
    print(text.trimEnd());
  }
}

const sayRunning = (names: string[]): void => print(`Running ${names.join(", ")}. Ctrl-C stops it.`, "dim");

/** Shows the results above a question, and asks it until the answer is not about them. `choices` are its own answers. */
export async function askWithChecks(
  service: Service,
  choice: Choice,
  question: string,
  choices: string,
): Promise<string | undefined> {
  const names = (await checksOf(service, choice)).map(({ name }) => name);
  if (names.length === 0) return ask(`${question} ${choices}:`);
  const checks = (await service.openChecks()).review;
  await untilInterrupted(service, (signal) => checks.settled(choice, signal, sayRunning));
  for (;;) {
    await printChecks(service, choice);
    const answer = await ask(`${question} ${choices}, run [c]hecks, their [o]utput:`);
    if (/^c(hecks)?$/i.test(answer ?? "")) {
      await untilInterrupted(service, async (signal) => {
        for (const name of names) {
          if (signal.aborted) return;
          sayRunning([name]);
          await checks.whenEnded(await checks.run(name, choice), signal);
        }
      });
    } else if (/^o(utput)?$/i.test(answer ?? "")) {
      for (const { name, id } of await checks.states(choice)) if (id) printOutput(name, checks.output(id));
    } else return answer;
  }
}

export async function confirmWithChecks(service: Service, choice: Choice, question: string): Promise<boolean> {
  if (service.checks.size === 0 || choice.review.changes.length === 0) return confirm(question);
  return /^y(es)?$/i.test((await askWithChecks(service, choice, question, "[y]es, [N]o")) ?? "");
}
