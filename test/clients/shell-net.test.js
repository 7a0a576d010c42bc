import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { needsApproval } from "../../src/clients/hook/guard.ts";
import { AGENT_MARKS } from "../../src/clients/shell-net/files.ts";
import { requires, windowsTest } from "../support/platform.js";
import { CLI } from "../support/project.js";
import { writeTree } from "../support/tree.js";
import { COMMANDS } from "./commands.js";
import { Computer } from "./support.js";

const SCRIPT = "home/.config/ysfoml/shell-net.sh";
const AGENT = { CODEX_THREAD_ID: "1" };
const EARLY_RETURN = "case $- in *i*) ;; *) return ;; esac\n";

class NettedComputer extends Computer {
  static async start(files = {}) {
    requires("sh");
    const usual = {
      "base/a": "a",
      "base/.env": "KEY=1",
      "home/.bashrc": EARLY_RETURN,
      "home/.zshrc": "",
      "out/a": "a",
    };
    const computer = new NettedComputer({ ...usual, ...files });
    expect((await computer.init("--shell")).code).toBe(0);
    // A client is started from a terminal, and inherits what that exports.
    computer.env.BASH_ENV = computer.run("bash", ["-ic", "printenv BASH_ENV"], { env: {} }).stdout.trim();
    return computer;
  }

  run(shell, args, { env = AGENT, cwd = this.base, input = "" } = {}) {
    // With a socket for stdin and no SHLVL, bash would take itself for a remote shell.
    return spawnSync(shell, args, { cwd, env: { ...this.env, SHLVL: "1", ...env }, input, encoding: "utf8" });
  }

  /** Types lines at a real terminal's prompt, and returns the screen. */
  type(shell, lines, env = AGENT) {
    const args = process.platform === "linux" ? ["-qec", shell, "/dev/null"] : ["-q", "/dev/null", shell];
    return this.run("script", args, { env: { SHELL: "/bin/sh", TERM: "dumb", ...env }, input: lines }).stdout;
  }

  /** Puts another command in the place of the hook. */
  replaceHook(command) {
    writeTree(this.root, { [SCRIPT]: this.text(SCRIPT).replace(/(?<=__ysfoml_hook\(\) \{ ).*;/, `${command};`) });
  }
}

const ORDINARY = ["ls -la", "git status && git add .", "npm test 2>&1", "cd src; make > /dev/null", "echo $PWD A.md"];
const TURNED_BACK = Object.entries(COMMANDS).flatMap(([verdict, commands]) => (verdict === "pass" ? [] : commands));

describe.each(["bash", "zsh"])("%s", (shell) => {
  test("an agent's command is turned back whole, with the hook's reason, and a person's is not", async () => {
    const computer = await NettedComputer.start();
    const command = ["-euc", "echo first; rm a"];
    expect(computer.run(shell, command)).toMatchObject({ status: 1, stdout: "", stderr: `${needsApproval("a")}\n` });
    expect(computer.run(shell, ["-lc", "cat .env"]).stderr).toContain("is a secret");
    expect(computer.run(shell, [], { input: "echo first\nrm a\n" })).toMatchObject({ status: 1, stdout: "first\n" });
    expect(computer.run(shell, ["-euc", "cat a > ../out/b; cat ../out/b"])).toMatchObject({ stdout: "a", stderr: "" });
    expect(computer.run(shell, command, { env: {} })).toMatchObject({ status: 0, stdout: "first\n", stderr: "" });
    expect(computer.has("a")).toBe(false);
  });

  test("the hook is started for all that it would turn back, and not for ordinary commands", async () => {
    const computer = await NettedComputer.start();
    computer.replaceHook("echo asked; return 77");
    const filled = (command) => command.replaceAll("@ROOT", computer.root).replaceAll("@PROGRAM", CLI);
    const isAsked = (command) => computer.run(shell, ["-c", `exit\n${filled(command)}`]).stderr === "asked\n";
    expect(ORDINARY.filter(isAsked)).toEqual([]);
    expect(TURNED_BACK.filter((command) => !isAsked(command))).toEqual([]);
  });

  test("it acts under each client's mark, in a served folder by any path", async () => {
    const computer = await NettedComputer.start({ "base/src": { folder: true }, way: { link: "base/src" } });
    computer.replaceHook("return 77");
    const isStopped = (options, command = "rm -f none") => computer.run(shell, ["-c", command], options).status === 1;
    expect([...AGENT_MARKS, "CLAUDECODE"].filter((name) => !isStopped({ env: { [name]: "1" } }))).toEqual([]);
    expect(isStopped({ env: { CLAUDECODE: "1", AI_AGENT: "claude-code_2-1-353_harness" } })).toBe(false);
    const [way, out] = ["way", "out"].map((name) => path.join(computer.root, name));
    expect(isStopped({ cwd: way, env: { ...AGENT, PWD: way } })).toBe(true);
    expect([isStopped({ cwd: out }), isStopped({ cwd: out }, `rm ${computer.base}/a`)]).toEqual([false, true]);
  });

  test("a client's wrapper is looked through", async () => {
    const computer = await NettedComputer.start();
    computer.replaceHook("cat; return 77");
    const wrappers = [
      (text) => [`source ~/shell-snapshots/s.sh 2>/dev/null || true && eval '${text}' && pwd -P >| ../out/cwd`],
      (text) => [
        `_bgpids_file=../out/p\n(\ntrap 'jobs -p > "$_bgpids_file"' EXIT\n${text}\n)\n__code=$?\nexit $__code`,
      ],
      (text) => ['snap=$(cat <&0); builtin eval "$1"; : dump_zsh_state', "--", text],
      (text) => [`__CODEX_SNAPSHOT_SET=; : > ../out/p; exec ${shell} -c '${text}'`],
    ];
    for (const wrap of wrappers) {
      expect(computer.run(shell, ["-c", ...wrap("ls")])).toMatchObject({ status: 0, stdout: "a\n" });
      const { stderr } = computer.run(shell, ["-c", ...wrap("rm a")]);
      expect([stderr, stderr.includes("../out")]).toEqual([expect.stringContaining("rm a"), false]);
    }
  });

  test("what a script or a build does passes", async () => {
    const computer = await NettedComputer.start({ "base/build": `${shell} -c 'touch b'; rm a\n` });
    expect(computer.run(shell, ["-c", `${shell} build`]).stderr).toBe("");
    expect([computer.has("a"), computer.has("b")]).toEqual([false, true]);
  });

  test("at an agent's prompt the line stops, and the shell goes on", async () => {
    const computer = await NettedComputer.start();
    const lines = [
      "cd . && rm a; echo ran$?",
      "echo status$?",
      "(rm a)",
      "for f in a; do rm $f; done",
      "ls | xargs rm",
    ];
    const screen = computer.type(shell, `${lines.join("\n")}\nexit\n`);
    expect([screen.match(/Not run/g)?.length, computer.has("a")]).toEqual([4, true]);
    expect(screen).toMatch(/status[1-9]/);
    expect(screen).not.toMatch(/ran\d/);
  });

  test("a person's terminal gets no function or trap, even where an editor extension sets CLAUDECODE", async () => {
    const computer = await NettedComputer.start();
    const screen = computer.type(shell, "rm a; trap; typeset -f; set\nexit\n", { CLAUDECODE: "1" });
    expect([computer.has("a"), screen.includes("__ysfoml"), screen.includes("BASH_ENV")]).toEqual([false, false, true]);
  });

  test("a program that is broken or gone leaves the shell working, and doctor says so", async () => {
    const computer = await NettedComputer.start();
    const doctor = async () => (await computer.cli(["doctor"])).stdout;
    expect(await doctor()).toContain(`ok    Shell net in ${shell}`);
    const breaks = [
      () => computer.replaceHook("echo crashed >&2; return 1"),
      () => computer.replaceHook("/nowhere/node"),
      () => writeTree(computer.root, { [SCRIPT]: computer.text(SCRIPT).replaceAll(path.dirname(CLI), "/no/cli.js") }),
      () => fs.rmSync(path.join(computer.root, SCRIPT)),
    ];
    for (const spoil of breaks) {
      spoil();
      expect(computer.run(shell, ["-euc", "touch b"])).toMatchObject({ status: 0, stderr: "" });
    }
    await computer.init("--shell");
    fs.writeFileSync(path.join(computer.root, SCRIPT), computer.text(SCRIPT).replace(CLI, "/no/cli.js"));
    expect(await doctor()).toContain(`fail  Shell net in ${shell}`);
  });
});

test("every command of a line is judged after a terminal has taken bash's trap over, as VS Code's does", async () => {
  const takeOver = `eval "set -- $(trap -p DEBUG)"; old=$3; busy=1
    term_preexec() { if [ $busy = 0 ]; then busy=1; echo "began$((6 * 7))"; eval "$old"; fi; }
    trap 'term_preexec "$_"' DEBUG; PROMPT_COMMAND='busy=0'\n`;
  const computer = await NettedComputer.start({ "home/.bashrc": takeOver });
  const screen = computer.type("bash", "cd . && rm a\n[[ ab =~ a(b) ]]; : last; echo $_-$BASH_REMATCH\nexit\n");
  expect(screen).toMatch(/began42\s+Not run[\s\S]*began42\s+last-ab/);
  expect(computer.has("a")).toBe(true);
});

test("projects are added and removed one by one, and the last leaves the startup files as they were", async () => {
  requires("sh");
  const computer = new Computer({ "home/.bash_profile": "A=1", "home/.profile": "B=1\n", "it's 2": { folder: true } });
  const second = ["--yes", "--base", path.join(computer.root, "it's 2"), "--state-dir", computer.stateDir];
  const isStopped = (cwd) => spawnSync("zsh", ["-c", "rm -f b"], { cwd, env: { ...computer.env, ...AGENT } }).status;
  const before = computer.snapshot();
  await computer.init("--shell", "--client", "codex");
  await computer.cli(["init", "--shell", ...second], { bare: true });
  expect([isStopped(computer.base), isStopped(second[2]), computer.text("home/.profile")]).toEqual([1, 1, "B=1\n"]);
  expect(spawnSync("sh", ["-euc", ". ~/.bash_profile"], { env: { ...computer.env, ...AGENT } }).status).toBe(0);

  await computer.init("--remove", "--shell");
  expect([isStopped(computer.base), isStopped(second[2]), computer.has("AGENTS.md")]).toEqual([0, 1, true]);
  await computer.cli(["init", "--remove", ...second], { bare: true });
  await computer.init("--remove");
  expect(computer.snapshot()).toEqual(before);
});

test("startup files that are links to one another get the line once", async () => {
  const computer = await NettedComputer.start({ "home/.profile": "A=1\n", "home/.bash_profile": { link: ".profile" } });
  expect(computer.text("home/.profile").match(/ysfoml: begin/g)).toHaveLength(1);
});

windowsTest("on Windows, init --shell says what to use and changes nothing", async () => {
  const computer = new Computer();
  const { code, stderr } = await computer.init("--shell");
  expect([code, stderr, computer.snapshot().home]).toEqual([1, expect.stringContaining("--hooks"), {}]);
});
