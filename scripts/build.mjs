// Builds dist: a small cli.js, the scripts that it loads (see src/cli/bundles.ts), the review page and the extension.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { build } from "esbuild";
import { distNotices, NOTICES } from "./notices.mjs";
import { makeExtension } from "./release/extension.mjs";

const root = path.join(import.meta.dirname, "..");
const outdir = path.join(root, "dist");
const FOR_NODE = { absWorkingDir: root, bundle: true, platform: "node", target: "node20", logLevel: "warning" };

/** Leaves out what would be loaded or copied at every start, and never used. Each of these costs milliseconds. */
const lean = {
  name: "lean",
  setup({ onResolve, onLoad }) {
    // The bundler would copy all of `node:fs` for each file that imports it, and keep `node:crypto` in the hook.
    // Copying `process` also reads its title, which crashes some releases of Node 22 in a Windows console that has none.
    onResolve({ filter: /^node:/ }, ({ path, kind, importer }) => {
      const isOurs = !/node_modules/.test(importer.slice(root.length));
      return kind === "import-statement" && (path === "node:process" || (isOurs && /^node:(fs|os|path)$/.test(path)))
        ? { path, namespace: "built-in" }
        : { external: true, sideEffects: false };
    });
    onLoad({ filter: /./, namespace: "built-in" }, ({ path }) => ({ contents: `export default require("${path}");` }));
    // The tables of jsonc-parser's formatter.
    onResolve({ filter: /\/string-intern(\.js)?$/ }, ({ resolveDir }) => ({
      path: path.join(resolveDir, "string-intern.js"),
      sideEffects: false,
    }));
    // The SDK's JSON Schema compiler, which src/server/protocol.ts does without.
    onLoad({ filter: /validation[\\/]ajv-provider\.js$/ }, () => ({
      contents: "export const AjvJsonSchemaValidator = undefined;",
    }));
  },
};

async function buildScript(name, entry) {
  const { outputFiles } = await distNotices.build({
    ...FOR_NODE,
    entryPoints: [entry],
    write: false,
    format: "cjs",
    // jsonc-parser's CommonJS build finds its own files at run time, which a bundle cannot.
    mainFields: ["module", "main"],
    minifySyntax: true,
    minifyWhitespace: true,
    external: ["@vscode/ripgrep", "open"],
    define: { "import.meta.url": "__filename", "import.meta.dirname": "__dirname" },
    plugins: [lean],
  });
  // A plain script cannot import, so cli.js does it on its behalf.
  const importing = outputFiles[0].text.replace(/(?<![\w$.])import\((?=\s*")/g, "__import(");
  // ASCII is read without decoding, and takes half the memory.
  const code = importing.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const wrapped = `(function (module, require, __filename, __dirname, __import) {${code}\nreturn module.exports; })`;
  fs.writeFileSync(path.join(outdir, `${name}.js`), wrapped);
}

/** V8 compiles a function when it is first called, so its code is saved after a run that takes the usual paths. */
async function precompile() {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-build-"));
  const [runner, base, config] = ["run.mjs", "base", "config.json"].map((name) => path.join(home, name));
  const contents = `import fs from "node:fs";
    import { cacheFile, loadBundle } from "./src/cli/bundles.ts";
    const [folder, name, ...args] = process.argv.slice(2);
    const [bundle, script] = loadBundle(folder, name);
    process.on("exit", () => fs.writeFileSync(cacheFile(folder, name), script.createCachedData()));
    await (bundle.answerPlainHook ?? bundle.takePlainCheckpoint ?? ((all) => bundle.runProgram(["", "", ...all])))(args);`;
  await build({ ...FOR_NODE, stdin: { contents, resolveDir: root }, format: "esm", outfile: runner });
  fs.mkdirSync(path.join(base, "folder"), { recursive: true });
  fs.writeFileSync(path.join(base, "a.txt"), "a\n");
  fs.writeFileSync(config, "{}");
  const run = (name, command, messages) => {
    const where = ["--base", base, "--state-dir", path.join(home, "state")];
    if (name !== "checkpoint") where.push("--config", config);
    const input = messages.map((message) => `${JSON.stringify(message)}\n`).join("");
    const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith("YSFOML_")));
    Object.assign(env, { HOME: home, XDG_CONFIG_HOME: home, APPDATA: home });
    return execFileSync(process.execPath, [runner, outdir, name, ...command, ...where], { input, env, stdio: "pipe" });
  };
  const command = `cd . && A=1 git status "$HOME" 2>&1 | grep -n 'x' a.txt; cat a*.txt > /dev/null`;
  const hello = { protocolVersion: "2025-11-25", capabilities: {}, clientInfo: { name: "build", version: "1" } };
  try {
    const answer = String(run("hook", ["codex"], [{ cwd: base, tool_name: "Bash", tool_input: { command } }]));
    if (answer.trim() !== "{}") throw new Error(`The hook's bundle does not work: ${answer}`);
    run(
      "program",
      ["serve"],
      [
        { method: "initialize", params: hello },
        { method: "tools/list" },
        { method: "tools/call", params: { name: "read_file_all", arguments: { filename: "a.txt" } } },
      ].map((request, id) => ({ jsonrpc: "2.0", id, ...request })),
    );
    // The second is the usual kind, which follows another.
    for (const content of ["b\n", "c\n"]) {
      fs.writeFileSync(path.join(base, "a.txt"), content);
      run("checkpoint", [], []);
    }
  } finally {
    fs.rmSync(home, { recursive: true, force: true });
  }
}

fs.rmSync(outdir, { recursive: true, force: true });
await distNotices.build({ ...FOR_NODE, entryPoints: { cli: "src/cli/main.ts" }, outdir, format: "esm" });
fs.chmodSync(path.join(outdir, "cli.js"), 0o755);
fs.copyFileSync(path.join(root, "src/clients/shell-net/net.sh"), path.join(outdir, "shell-net.sh"));
await buildScript("program", "src/cli/program.ts");
await buildScript("hook", "src/clients/hook/answer.ts");
await buildScript("checkpoint", "src/cli/plain-checkpoint.ts");
await precompile();

// The thread that parses documents and pictures. The scripts of ImageMagick and PDFium, which are no installed
// dependencies, are split off so that only a picture loads them.
const { dependencies } = JSON.parse(fs.readFileSync(path.join(root, "package.json"), "utf8"));
await distNotices.build({
  ...FOR_NODE,
  entryPoints: { reader: "src/formats/thread/main.ts" },
  outdir,
  format: "esm",
  splitting: true,
  chunkNames: "reader-[hash]",
  external: Object.keys(dependencies),
});
await import("./assets.mjs");

await distNotices.build({
  absWorkingDir: path.join(root, "src/page/ui"),
  entryPoints: ["main.tsx", "index.html", "icon.svg", "icon-waiting.svg"],
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: path.join(outdir, "page"),
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome123", "firefox121", "safari17.5"],
  logLevel: "warning",
});

await import("./card.mjs");
fs.writeFileSync(path.join(outdir, NOTICES), distNotices.text());
await makeExtension(path.join(outdir, "ysfoml.vsix"));
