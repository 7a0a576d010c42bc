import fs from "node:fs";
import path from "node:path";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { detectToolsets } from "../../src/clients/checks/detect.ts";
import { withChecks, withoutChecks } from "../../src/clients/checks/settings.ts";
import { sandboxed } from "../sandbox/support.js";
import { requires } from "../support/platform.js";
import { inTerminal } from "../support/terminal.js";
import { Computer } from "./support.js";

const program = (script = "") => ({ content: `#!/bin/sh\n${script}\n`, mode: 0o755 });
const manifest = (scripts) => JSON.stringify({ scripts });

function detect(files, folders = ["bin"]) {
  requires("sh");
  const { root, base, home } = new Computer(files);
  const PATH = folders.map((folder) => path.join(root, folder)).join(":");
  return JSON.parse(JSON.stringify(detectToolsets(base, home, { PATH, ROOT: root })).replaceAll(root, ""));
}

test.each([
  [
    { "base/package.json": manifest({ test: "x", "check:types": "x", lint: "x" }) },
    [["npm", { test: ["test", "--"], typecheck: ["run", "check:types"], lint: ["run", "lint"] }]],
  ],
  [{ "base/package.json": manifest({ test: "x" }), "base/pnpm-lock.yaml": "" }, [["pnpm", { test: ["test"] }]]],
  [{ "base/package.json": manifest({ test: 'echo "Error: no test specified"' }) }, []],
  [{ "base/package.json": "{", "base/Makefile": "test := 1\nall check: a\n" }, [["make", { test: ["check"] }]]],
  [
    { "base/tests/test_a.py": "", "base/pyproject.toml": "[tool.mypy]\n", "base/Makefile": "test:\nlint:\n" },
    [
      ["python", { test: ["-m", "pytest"], typecheck: ["-m", "mypy", "."] }],
      ["make", { lint: ["lint"] }],
    ],
  ],
  [
    { "base/Cargo.toml": "", "base/go.mod": "" },
    [
      ["cargo", { test: ["test"], typecheck: ["check"] }],
      ["go", { test: ["test", "./..."], lint: ["vet", "./..."] }],
    ],
  ],
])("the commands of %j are found", (files, expected) => {
  expect(detect(files).map(({ tool, commands }) => [tool, commands])).toEqual(expected);
});

test("the real program is found behind a shim, and none is taken from the project", () => {
  const toolsets = detect(
    {
      "base/package.json": manifest({ test: "x" }),
      "base/Cargo.toml": "",
      "base/node_modules/.bin/node": program("echo /bin/sh"),
      "bin/node": program('echo "$ROOT/v20/bin/node"'),
      "bin/npm": program(),
      "bin/cargo": program(),
      "bin/rustup": program('echo "$ROOT/stable/bin/$2"'),
      "home/.cargo/registry/a": "",
      "home/.cargo/config.toml": 'token = "x"',
      ...Object.fromEntries(["v20/bin/node", "v20/bin/npm", "stable/bin/cargo"].map((name) => [name, program()])),
    },
    ["base/node_modules/.bin", "bin"],
  );
  expect(toolsets.map(({ programs, read }) => [programs, read])).toEqual([
    [{ npm: "/v20/bin/npm", node: "/v20/bin/node" }, undefined],
    [{ cargo: "/stable/bin/cargo" }, ["/home/.cargo/registry"]],
  ]);
});

test("projects share a check that is the same, and otherwise get their own, beside the user's comments", () => {
  const python = (program) => [{ tool: "python", programs: { python: program }, commands: { test: ["-m", "pytest"] } }];
  let text = '// Mine\n{ "maxLevel": "medium" }\n';
  for (const [base, program] of [
    ["/a", "/p"],
    ["/b", "/p"],
    ["/c", "/c/p"],
    ["/a", "/p"],
  ])
    text = withChecks(text, base, python(program));
  expect(text).toContain("// Mine");
  expect(parse(text)).toMatchObject({
    maxLevel: "medium",
    exec: { allow: { python: "/p", "python-c": "/c/p" } },
    checks: { test: { folders: ["/a", "/b"] }, "test-c": { command: ["python-c", "-m", "pytest"], folders: ["/c"] } },
  });
  const { checks } = parse(withoutChecks(withoutChecks(text, "/a"), "/c"));
  expect(Object.values(checks).map(({ folders }) => folders)).toEqual([["/b"]]);
});

sandboxed(
  "init --checks asks, writes and tries; the terminal then runs a check again before its question",
  async () => {
    requires("sandbox");
    const computer = new Computer({
      "base/package.json": manifest({ test: "cat .env || cat fixed" }),
      "base/.env": "",
    });
    const env = { PATH: `${path.dirname(process.execPath)}:${process.env.PATH}`, NO_COLOR: "1" };
    expect((await inTerminal(computer, ["init", "--checks"], ["n"], { env })).screen).toContain("you have not read");
    expect(fs.readFileSync(computer.configFile, "utf8")).toBe("{}");
    const { stdout } = await computer.cli(["init", "--checks", "--yes"], { env });
    expect(stdout).toMatch(/note {2}Check test: It ended with exit code 1\.[\s\S]*Secrets are left out: '.env'/);

    await computer.call("create_file", { filename: "fixed", content: "all is well\n" });
    const { screen } = await inTerminal(computer, ["approve"], ["c", "o", "y"], { env });
    expect(screen).toMatch(
      /failed on earlier files[\s\S]*passed on exactly these files[\s\S]*stdout ---[\s\S]*all is well/,
    );
    expect((await computer.cli(["doctor"], { env })).stdout).toContain("ok    Check test: It passes in the sandbox.");
    await computer.cli(["prune"]);
    expect(fs.existsSync(path.join(computer.service.stateFolder, "checks/copy"))).toBe(false);
  },
);
