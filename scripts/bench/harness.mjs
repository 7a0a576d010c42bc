import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { connect } from "./client.mjs";

export const REPOSITORY = path.join(import.meta.dirname, "../..");
const ROOT = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-bench-")));
const ENV = { PATH: process.env.PATH, HOME: ROOT, BROWSER: "none" };
process.on("exit", () => fs.rmSync(ROOT, { recursive: true, force: true }));

export const newFolder = () => fs.mkdtempSync(path.join(ROOT, "base-"));

/** The output cap is lifted, so that both servers give the whole answer. */
export function startOurs(base, { flags = [], nodeFlags = [] } = {}) {
  const serve = ["serve", "--base", base, "--state-dir", path.join(ROOT, "state"), "--max-output", "100000000"];
  return connect([...nodeFlags, path.join(REPOSITORY, "dist/cli.js"), ...serve, ...flags], ENV);
}

export function startTheirs(base) {
  return connect(
    [path.join(REPOSITORY, "node_modules/@modelcontextprotocol/server-filesystem/dist/index.js"), base],
    ENV,
  );
}

export function startFast(base) {
  return connect([path.join(REPOSITORY, "node_modules/fast-filesystem-mcp/dist/index.js"), "--allow", base], ENV);
}

/** Submits, approves by form, and returns once the change is durable. */
export async function applied(client, tool, input) {
  const { id } = (await client.call(tool, input)).meta;
  assert.equal((await client.call("approve_operation", { id })).meta.status, "applied");
}

export const sourceLines = (count) =>
  Array.from({ length: count }, (_, n) => `export const value${n} = compute(${n}, "some text");\n`).join("");

export function createDocument(folder, count, content) {
  return Array.from(
    { length: count },
    (_, n) => `<YSFOML>\naction:create\nfilename:${folder}/file${n}.txt\n</YSFOML>\n${n} ${content}`,
  ).join("");
}

/** Twenty files to a folder, and twenty folders to a parent. */
export function layTree(root, files) {
  for (let n = 0; n < files; n++) {
    const folder = path.join(root, `package${Math.floor(n / 400)}`, `module${Math.floor(n / 20)}`);
    if (n % 20 === 0) fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, `file${n}.ts`), "");
  }
}

/**
 * The median time of each contender, in ms. They take turns, and swap places each round, so that drift hits all alike.
 * A contender may return a function, which is not timed, to check its answer or clean up.
 */
export async function race(rounds, contenders) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const index of round % 2 ? [...contenders.keys()].reverse() : contenders.keys()) {
      const began = performance.now();
      const afterwards = await contenders[index](round);
      times[index].push(performance.now() - began);
      await afterwards?.();
    }
  }
  return times.map((each) => each.sort((one, other) => one - other)[rounds >> 1]);
}

export const figure = (value, unit = "ms") =>
  `${Number(value.toPrecision(value < 10 ? 2 : 3)).toLocaleString("en")} ${unit}`;

export function printHead(...columns) {
  console.log(`\n| ${columns.join(" | ")} |\n|${"---|".repeat(columns.length)}`);
}

export function printRow(...cells) {
  console.log(`| ${cells.join(" | ")} |`);
}
