// Runs in Windows Node. Under Wine, Node cannot open a Unix pipe as process.stdin or stdout, but plain reads and writes
// work. So this starts the real Node on Windows pipes, as a Windows client would, and copies the bytes across.
const { spawn } = require("node:child_process");
const fs = require("node:fs");

const outputs = ["stdout", "stderr"].map((name, index) => {
  const value = fs.createWriteStream(null, { fd: index + 1, autoClose: false });
  // Node itself looks at process.stderr whenever a pipe closes, which would throw.
  Object.defineProperty(process, name, { value });
  return value.on("error", () => {});
});
const child = spawn(process.execPath, process.argv.slice(2));
// A waiting read cannot be cancelled and would hold up our exit, so a process that can be killed does the reading.
const read = "fs.createReadStream(null, { fd: 0 }).pipe(process.stdout)";
const reader = spawn(process.execPath, ["-e", read], { stdio: [0, "pipe", "ignore"] });
reader.stdout.pipe(child.stdin).on("error", () => {});
for (const [index, output] of outputs.entries()) child.stdio[index + 1].on("data", (chunk) => output.write(chunk));
child.on("close", async (code) => {
  reader.kill();
  await Promise.all(outputs.map((output) => new Promise((resolve) => output.end(resolve))));
  process.exit(code ?? 1);
});
