// The work that is timed. Each job returns a function, which is not timed, that checks its answer.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { applied, createDocument, newFolder } from "./harness.mjs";

const SMALL = "line of text here\n".repeat(500);
const CONTENT = `${"x".repeat(2000)}\n`;

/** `lib` holds 10,000 files in 1,400 folders, and a hundred of them are named `package.json`. */
export function layBase() {
  const base = newFolder();
  const source = Array.from({ length: 20_000 }, (_, n) => `const value${n} = ${n};\n`).join("");
  fs.writeFileSync(path.join(base, "small.txt"), SMALL);
  for (const side of ["ours", "theirs", "fast"]) fs.writeFileSync(path.join(base, `${side}.js`), source);
  for (let n = 0; n < 10_000; n++) {
    const folder = path.join(base, `lib/p${n % 100}/d${n % 13}`);
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, n < 100 ? "package.json" : `f${n}.js`), "");
  }
  return base;
}

async function answered(call, isRight) {
  const { text } = await call;
  return () => assert.ok(isRight(text), `A wrong answer: ${text.slice(0, 200)}`);
}

async function written(work, file, text) {
  await work;
  return () => assert.ok(fs.readFileSync(file, "utf8").includes(text), `${file} was not written`);
}

const isSmall = (text) => text.includes(SMALL);
const isWholeTree = (text) => text.match(/"name": ?"f\d+\.js/g).length === 9900;
const isAllFound = (text) => text.match(/d\d+\/package\.json/g).length === 100;
const editOf = (n) => [`const value${9000 + n} =`, `let v${n} =`];

async function writeOneByOne(client, folder, tool) {
  // fast-filesystem-mcp makes the folder by itself.
  if (tool === "write_file") await client.call("create_directory", { path: folder });
  for (let n = 0; n < 200; n++) await client.call(tool, { path: `${folder}/file${n}.txt`, content: `${n} ${CONTENT}` });
}

export const JOBS = {
  "Read a 9 KB file": {
    rounds: 301,
    ours: (client) => answered(client.call("read_file_all", { filename: "small.txt" }), isSmall),
    theirs: (client, base) => answered(client.call("read_text_file", { path: `${base}/small.txt` }), isSmall),
    fast: (client, base) =>
      answered(client.call("fast_read_file", { path: `${base}/small.txt` }), (text) =>
        isSmall(JSON.parse(text).content),
      ),
  },
  "JSON tree of 10,000 files": {
    rounds: 5,
    ours: (client) => answered(client.call("tree_files_json", { foldername: "lib" }), isWholeTree),
    theirs: (client, base) => answered(client.call("directory_tree", { path: `${base}/lib` }), isWholeTree),
  },
  "Find a name among them": {
    rounds: 5,
    ours: (client) => answered(client.call("find_file", { filename: "package.json", foldername: "lib" }), isAllFound),
    theirs: (client, base) =>
      answered(client.call("search_files", { path: `${base}/lib`, pattern: "**/package.json" }), isAllFound),
    fast: (client, base) =>
      answered(
        client.call("fast_search_files", { path: `${base}/lib`, pattern: "package.json", max_results: 200 }),
        isAllFound,
      ),
  },
  "One edit in 20,000 lines": {
    rounds: 15,
    ours(client, base, n) {
      const [searchString, newString] = editOf(n);
      const edit = applied(client, "replace_in_file", { filename: "ours.js", searchString, newString });
      return written(edit, `${base}/ours.js`, newString);
    },
    theirs(client, base, n) {
      const [[oldText, newText], file] = [editOf(n), `${base}/theirs.js`];
      return written(client.call("edit_file", { path: file, edits: [{ oldText, newText }] }), file, newText);
    },
    fast(client, base, n) {
      const [[old_text, new_text], file] = [editOf(n), `${base}/fast.js`];
      return written(client.call("fast_edit_block", { path: file, old_text, new_text }), file, new_text);
    },
  },
  "Create 200 files of 2 KB": {
    rounds: 5,
    ours(client, base, n) {
      const create = applied(client, "submit_ysfoml", { document: createDocument(`ours${n}`, 200, CONTENT) });
      return written(create, `${base}/ours${n}/file199.txt`, CONTENT);
    },
    theirs: (client, base, n) =>
      written(writeOneByOne(client, `${base}/theirs${n}`, "write_file"), `${base}/theirs${n}/file199.txt`, CONTENT),
    fast: (client, base, n) =>
      written(writeOneByOne(client, `${base}/fast${n}`, "fast_write_file"), `${base}/fast${n}/file199.txt`, CONTENT),
  },
};

const libraryIn = (base) => fs.readdirSync(base).find((name) => name.startsWith("lib"));

export const moveFolder = (client, base) => (n) =>
  applied(client, "move_file", { filepath1: libraryIn(base), filepath2: `lib${n}` });

/** The official server only renames. Ours must see every name that moves, so its yardstick is a stat of each. */
export function bareWalk(base, folder = `${base}/${libraryIn(base)}`) {
  for (const name of fs.readdirSync(folder))
    if (fs.lstatSync(`${folder}/${name}`).isDirectory()) bareWalk(base, `${folder}/${name}`);
}
