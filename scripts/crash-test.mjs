// Kills real commits, and then their recovery, with SIGKILL, and checks that the tree is always wholly before or after.
// In every other run a file is also saved by hand during the commit, and that save must not be lost.
// Usage: npm run crash-test [-- RUNS]
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { MIXED_DOCUMENT, MIXED_FILES } from "../test/support/mixed-commit.js";
import { readTree, writeTree } from "../test/support/tree.js";
import { connect } from "./bench/client.mjs";

const RUNS = Number(process.argv[2] ?? 1000);
const CLI = path.join(import.meta.dirname, "../dist/cli.js");
const names = Array.from({ length: 40 }, (_, index) => `many/${index % 4}/${index}.txt`);
// History links the first of these, and stores the second's edit as a delta.
const LARGE = { film: "frame ".repeat(200_000), log: "a line\n".repeat(10_000) };
const FILES = { ...MIXED_FILES, ...LARGE, ...Object.fromEntries(names.map((name) => [name, "old\n"])) };
const appends = [...names, "log"].map((name) => `<YSFOML>action:append; filename:${name}</YSFOML>\nnew\n`);
const DOCUMENT = `${MIXED_DOCUMENT}<YSFOML>action:delete; filename:film</YSFOML>\n${appends.join("")}`;

const MINE = "saved by hand\n";
/** The ways in which people and editors save. Each returns the path that it wrote. */
const SAVES = {
  "in place": (base, name) => fs.writeFileSync(path.join(base, name), MINE) ?? name,
  appended: (base, name) => fs.appendFileSync(path.join(base, name), MINE) ?? name,
  "by rename": (base, name) => {
    fs.writeFileSync(path.join(base, "../draft"), MINE);
    return fs.renameSync(path.join(base, "../draft"), path.join(base, name)) ?? name;
  },
  "into a deleted folder": (base) => fs.writeFileSync(path.join(base, "gone/deep/new.txt"), MINE) ?? "gone",
};

function saveByHand(how, base) {
  try {
    return SAVES[how](base, names[Math.floor(Math.random() * names.length)]);
  } catch (error) {
    // The folder has gone already, and the person is told so by their editor.
    if (error.code !== "ENOENT") throw error;
  }
}

/** Waits without sleeping, since a commit is over within a few ticks of the system's timer. */
function spinUntil(isTime, longestMs = 5000) {
  for (const end = performance.now() + longestMs; !isTime() && performance.now() < end; );
}

/** `killAfterMs` counts from when the journal is first written. Without it, the commit is only timed. */
async function attempt(killAfterMs, killRecovery, save) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-crash-")));
  const [base, state] = [path.join(root, "base"), path.join(root, "state")];
  writeTree(base, FILES);
  const before = readTree(base);
  const args = [CLI, "serve", "--base", base, "--state-dir", state, "--approval", "client"];
  const env = { PATH: process.env.PATH, HOME: root };

  const victim = await connect(args, env);
  const { id } = (await victim.call("submit_ysfoml", { document: DOCUMENT })).meta;
  const folder = path.join(state, fs.readdirSync(state)[0]);
  const journal = () => fs.readFileSync(path.join(folder, "journal"), "latin1").charAt(0);
  victim.call("approve_operation", { id }).catch(() => {});
  spinUntil(() => journal() !== "");
  const began = performance.now();
  if (save) spinUntil(() => journal() === "" || performance.now() - began >= save.afterMs);
  const saved = save && saveByHand(save.how, base);
  spinUntil(() => (killAfterMs === undefined ? journal() === "" : performance.now() - began >= killAfterMs));
  const commitMs = performance.now() - began;
  await victim.kill();
  const phase = ["preparing", "detaching", "attaching", "committed", "recorded"][journal() || -1] ?? "over";

  let recoveryWasCut = false;
  if (killRecovery && phase !== "over") {
    const stamp = () => ["", "many/0", "many/3"].map((each) => fs.statSync(path.join(base, each)).mtimeMs).join();
    const seen = stamp();
    const rescuer = spawn(process.execPath, args, { env });
    spinUntil(() => stamp() !== seen || journal() === "");
    spinUntil(() => false, Math.random() * 3);
    rescuer.kill("SIGKILL");
    await once(rescuer, "exit");
    recoveryWasCut = journal() !== "";
  }

  const { status } = JSON.parse(await output([CLI, "show", id, "--json", ...args.slice(2, 6)], env));
  const { intact } = JSON.parse(await output([CLI, "verify", "--json", ...args.slice(2, 6)], env));
  const tree = readTree(base);
  const files = Object.keys(tree).filter((name) => tree[name].startsWith("file"));
  const savedIn = files.find((name) => fs.readFileSync(path.join(base, name)).includes(MINE));
  fs.rmSync(root, { recursive: true });
  return { saved, savedIn, before, tree, status, intact, phase, commitMs, recoveryWasCut };
}

async function output(args, env) {
  return (await spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "inherit"] }).stdout.toArray()).join("");
}

const whole = [await attempt(), await attempt(), await attempt()].sort(
  (one, other) => one.commitMs - other.commitMs,
)[1];
assert.equal(whole.status, "applied");
const tally = {};
let [recoveriesCut, usualMs] = [0, whole.commitMs];
for (let run = 1; run <= RUNS; run++) {
  const [killAfterMs, hows] = [Math.random() * usualMs, Object.keys(SAVES)];
  const save = run % 2 === 1 && { how: hows[(run >> 1) % hows.length], afterMs: Math.random() * usualMs };
  // A save that comes after the moment of the kill is left to the commit itself, which then runs to its end.
  const runsToEnd = save && save.afterMs > killAfterMs;
  const { saved, savedIn, before, tree, status, intact, phase, commitMs, recoveryWasCut } = await attempt(
    runsToEnd ? undefined : killAfterMs,
    run % 4 === 0,
    save,
  );
  // The load on the machine changes, and with it the length of a commit.
  if (runsToEnd) usualMs = (usualMs + commitMs) / 2;
  const isUntouched = ([name]) =>
    !saved || !(name === saved || /\.recovered\./.test(name) || name.startsWith(`${saved}/`));
  assert.deepEqual(
    Object.fromEntries(Object.entries(tree).filter(isUntouched)),
    Object.fromEntries(Object.entries(status === "applied" ? whole.tree : before).filter(isUntouched)),
    `run ${run}, killed while ${phase}, recovered as ${status}`,
  );
  if (saved) {
    assert.ok(savedIn, `run ${run}: a save ${save.how} to ${saved} is lost, and the operation is ${status}`);
    const fate = `saved ${save.how}: ${/\.recovered\./.test(savedIn) ? "kept beside its place" : "stayed in its place"}`;
    tally[fate] = (tally[fate] ?? 0) + 1;
  }
  assert.ok(intact, `run ${run}: the audit log does not verify`);
  const outcome = `${runsToEnd ? "not killed" : `killed when ${phase}`}: wholly ${status === "applied" ? "after" : "before"}`;
  tally[outcome] = (tally[outcome] ?? 0) + 1;
  recoveriesCut += Number(recoveryWasCut);
}
for (const [outcome, times] of Object.entries(tally).sort()) console.log(`${String(times).padStart(5)}  ${outcome}`);
console.log(
  `${RUNS} runs, and ${recoveriesCut} kills during recovery: no mixed tree, no lost save, no broken audit chain.`,
);
