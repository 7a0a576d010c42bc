// What `init` writes for Windows, and how the hook reads Windows' spellings. These run on every system.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { claudeDesktop } from "../../src/clients/adapters/claude-desktop.ts";
import { hookScripts } from "../../src/clients/adapters/cline-hook.ts";
import { examineRedirection } from "../../src/clients/doctor/folders.ts";
import { Guard } from "../../src/clients/hook/guard.ts";
import { fromAnyShell, nativePath } from "../../src/clients/hook/windows.ts";
import { foldersServedBy, withPlainWords } from "../../src/clients/setup/launch.ts";
import { attemptsOf } from "../../src/clients/tool-calls.ts";
import { commandLine } from "../../src/common/shell-quote.ts";
import { requires, windowsTest } from "../support/platform.js";
import { CLI } from "../support/project.js";
import { Computer } from "./support.js";

test.each([
  ["/c/work/.env", "c:/work/.env"],
  ["/c:/work/.env", "c:/work/.env"],
  ["/cygdrive/d/a", "d:/a"],
  ["file:///c%3A/caf%C3%A9/a", "c:\\café\\a"],
  ["\\\\?\\C:\\work\\a", "C:\\work\\a"],
  ["\\\\?\\UNC\\host\\share\\a", "\\\\host\\share\\a"],
  ["C:\\work\\.env::$DATA", "C:\\work\\.env"],
  [".env. ", ".env"],
  ["..", ".."],
  ["/code/a", "/code/a"],
])("on Windows, %s is %s", (written, meant) => {
  expect(nativePath(written, "win32")).toBe(meant);
});

test.each([
  ["type .env", "secret"],
  ["Get-Content -Path .\\.env -Encoding utf8", "secret"],
  ["gc src\\..\\.env | Select-Object -First 1", "secret"],
  ['[IO.File]::ReadAllText(".env")', "secret"],
  ["cmd /c type .env", "secret"],
  ["findstr /i KEY .env", "secret"],
  ['Set-Content -Value "x" -Path src\\b.ts', "change"],
  ["'x' | Out-File a.txt", "change"],
  ["Get-ChildItem src -Recurse | Remove-Item -Force", "change"],
  ["del /q src\\b.ts", "change"],
  ["Copy-Item ..\\out\\a.txt -Destination src", "change"],
  ["New-Item -ItemType File -Name new.txt", "change"],
  ["Set-Location ..\\out; Remove-Item ..\\base\\a.txt", "change"],
  ["& ysfoml.cmd approve op_1", "only the user"],
  ["Set-Location ..\\out; Remove-Item a.txt", undefined],
  ["Copy-Item a.txt ..\\out", undefined],
  ["Get-Content a.txt -TotalCount 5", undefined],
  ["npm test 2>$null", undefined],
  ["npm test > nul", undefined],
])("PowerShell: %s", async (command, why) => {
  const files = ["base/.env", "base/a.txt", "base/src/b.ts", "out/a.txt"];
  const computer = new Computer(Object.fromEntries(files.map((name) => [name, "text"])));
  const attempts = attemptsOf({ PowerShell: "powershell" }, "PowerShell", { command });
  const reason = await new Guard(computer).objection({ cwd: computer.base, attempts });
  expect(reason).toEqual(why && expect.stringContaining(why));
});

test("where the shell is not known, paths lose their backslashes and Bash's escapes keep theirs", () => {
  expect(fromAnyShell("type src\\.env")).toBe("type src/.env");
  expect(fromAnyShell("del %TEMP%\\a")).toBe("del $" + "{TEMP}/a");
  expect(fromAnyShell("find . -exec rm {} \\;")).toBe("find . -exec rm {} \\;");
});

test("an entry for Cline means the same to its extension, which uses no shell, and its CLI, which quotes nothing", () => {
  const folders = ["C:\\Users\\Jo Ng\\R&D", "D:\\plain"];
  const launch = {
    command: "C:\\Program Files\\nodejs\\node.exe",
    args: [
      "C:\\Users\\Jo Ng\\npm\\ysfoml-mcp\\dist\\cli.js",
      "serve",
      ...folders.flatMap((each) => ["--folder", each]),
    ],
  };
  const plain = withPlainWords(launch, { home: "C:\\Users\\Jo Ng", env: { PATH: "C:\\Windows" } });
  expect(plain).toEqual({
    command: "node.exe",
    args: ["./npm/ysfoml-mcp/dist/cli.js", "serve"],
    cwd: "C:\\Users\\Jo Ng",
    env: { PATH: "C:\\Program Files\\nodejs;C:\\Windows", YSFOML_FOLDERS: folders.join(path.delimiter) },
  });
  if (path.delimiter === ";") expect(foldersServedBy(plain)).toEqual(folders);
});

test("Cline's PowerShell hook has a byte order mark, pipes UTF-8, and quotes what PowerShell would expand", () => {
  const words = ["C:\\Program Files\\node.exe", "C:\\Jos\u00e9\u2019s $x\\cli.js", "hook", "cline"];
  const [{ file, text }] = hookScripts({ machine: { platform: "win32" }, base: "none", hookWords: () => words });
  expect(path.basename(file)).toBe("PreToolUse.ps1");
  expect(text).toMatch(/^\ufeff\$global:OutputEncoding = .*UTF8\n/);
  expect(text).toContain("& 'C:\\Program Files\\node.exe' 'C:\\Jos\u00e9\u2019\u2019s $x\\cli.js' hook cline\n");
});

const USUAL = "Roaming/Claude/claude_desktop_config.json";
const PRIVATE = `Local/Packages/Claude_abc/LocalCache/${USUAL}`;

test.each([
  [[], [USUAL]],
  [["Local/Packages/Claude_abc/other"], [PRIVATE]],
  [["Local/Packages/Claude_abc/other", USUAL], [USUAL]],
  [
    [PRIVATE, USUAL],
    [PRIVATE, USUAL],
  ],
])("with %j, Claude Desktop's entry goes in %j", (present, written) => {
  const { root, home } = new Computer(Object.fromEntries(present.map((name) => [name, "{}"])));
  const env = { APPDATA: path.join(root, "Roaming"), LOCALAPPDATA: path.join(root, "Local") };
  const additions = claudeDesktop.additions({ machine: { platform: "win32", home, env } });
  expect(additions.map(({ file }) => file)).toEqual(written.map((name) => path.join(root, name)));
});

test("doctor finds the state that Claude Desktop's package has hidden", () => {
  const hidden = "home/AppData/Local/Packages/Claude_abc/LocalCache/Local/ysfoml/Data";
  const { root, home } = new Computer({ [hidden]: { folder: true } });
  const details = (at) => examineRedirection({ platform: "win32", home: at, env: {} }).map(({ detail }) => detail);
  expect([details(home), details(root)]).toEqual([[expect.stringContaining(path.join(root, hidden))], []]);
});

windowsTest("on Windows the state is outside AppData, unless the first release left it there", async () => {
  const computer = new Computer();
  const doctor = async () => (await computer.cli(["doctor"], { bare: true })).stdout;
  expect(await doctor()).toContain(`State: ${path.join(computer.home, ".ysfoml")}`);
  const old = path.join(computer.env.LOCALAPPDATA, "ysfoml/Data");
  fs.mkdirSync(old, { recursive: true });
  expect(await doctor()).toContain(`State: ${old}`);
});

windowsTest("on Windows, Cline's CLI and extension both start an entry whose paths have spaces", async () => {
  const computer = new Computer({ "R&D caf\u00e9": { folder: true } });
  computer.flags[1] = path.join(computer.root, "R&D caf\u00e9");
  computer.flags[3] = path.join(computer.root, "my state");
  const node = path.join(computer.root, "Program Files/node.exe");
  fs.cpSync(process.execPath, node);
  execFileSync(node, [CLI, "init", "--yes", "--client", "cline", ...computer.flags], { env: computer.env });
  expect((await computer.cli(["doctor"])).stdout).toMatch(/^ok +Cline's extension.*\nok +Cline's CLI/m);
});

test.each([
  ["cmd", "C:\\My Work\\", '"C:\\My Work\\\\"'],
  ["cmd", "C:\\100%PATH%", '"C:\\100"^%"PATH"^%""'],
  ["powershell", "C:\\Jo's Work", '"C:\\Jo\'s Work"'],
  ["powershell", "C:\\Jo's $work", "'C:\\Jo''s $work'"],
  ["powershell", "C:\\plain", "C:\\plain"],
])("for %s, a fix spells %s as %s", (shell, word, spelled) => {
  expect(commandLine(["ysfoml", word], shell)).toBe(`ysfoml ${spelled}`);
});

test("a fix for a Unix shell gives back every word", () => {
  requires("sh");
  const words = ["it's", "$HOME `id` \\", "", "*", "é\n"];
  const printed = execFileSync("sh", ["-c", commandLine(["printf", "%s|", ...words], "posix")], { encoding: "utf8" });
  expect(printed).toBe(`${words.join("|")}|`);
});
