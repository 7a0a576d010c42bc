import { expect, test } from "vitest";
import { effectLines } from "../../src/approval/review/unified.ts";
import { approveNext, projectWithCommands, run, sandboxed } from "../sandbox/support.js";
import { said } from "../support/actions.js";
import { block, Project } from "../support/project.js";

const sh = (script, more = {}) => block("runCommand", { program: "sh", ...more }, `${script}\n`);
const pathsOf = async (project, { next }) => (next ? (await project.service.get(next)).paths.toSorted() : []);

sandboxed("consecutive commands are shown whole, and run on one copy under one decision", async () => {
  const project = projectWithCommands();
  const submission = await project.submit(
    sh("echo 1 > f; echo first; exit 3", { saveAs: "lint" }) +
      block("runCommand", { forEach: "n in a, b", program: "sh", args: "-c 'cat f; echo {{n}}'", saveAs: "last" }) +
      block("create", { filename: "report", expand: true }, "{{lint.exitCode}} {{lint}}{{last}}"),
  );
  const shown = [...effectLines((await project.service.review([submission.operation.id])).effect)].map(
    ({ text }) => text,
  );
  expect(shown.join("\n")).toMatch(
    /Run 3 commands.*Command 3: \/bin\/sh -c "cat f; echo b".*input of command 1.*echo first/s,
  );
  const operation = await project.approve(submission);
  expect((await project.service.output(operation.id)).stdout).toMatch(
    /^\$ sh\nfirst\n\n\$ sh -c .*\n1\na\n\n\$ .*\n1\nb\n$/,
  );
  await approveNext(project, operation);
  expect([project.read("f"), project.read("report")]).toEqual(["1\n", "3 first\n1\nb\n"]);
});

sandboxed.each([
  ["an argument", { args: "-s {{first}}" }],
  ["a condition", { if: "first.ok" }],
  ["its input", { expand: true }],
])("a command waits for its own decision if %s depends on a result", async (_, more) => {
  const project = projectWithCommands();
  const first = await run(project, sh("printf one", { saveAs: "first" }) + sh("echo two {{first}}", more));
  expect([first.stdout, (await project.service.get(first.next)).status]).toEqual(["one", "pending"]);
});

sandboxed("a failure stops the rest, and says what was kept and how to keep more", async () => {
  const project = projectWithCommands();
  const ended = await run(project, block("create", { filename: "own" }, "x\n") + sh("touch f; exit 2") + sh("echo no"));
  expect([ended.stdout, ended.exitCode, ended.next, project.has("own")]).toEqual(["", 2, undefined, true]);
  expect(ended.run.stopped).toMatch(/1 later command did not run.*discarded.*saveAs/);
});

sandboxed.each([
  ["tracked", ["src/new"], "Not kept, as git ignores it: 'cache/.gitignore', 'cache/x', 'dist/' and 2 more."],
  ["all", ["cache/.gitignore", "cache/x", "dist/old", "dist/out", "logs/a.log", "src/b.log", "src/new"], "code 0."],
  ["none", [], "code 0."],
])("keep:%s", async (keep, paths, summary) => {
  const project = projectWithCommands({ ".gitignore": "dist/\n*.log\n", "dist/old": "", "src/a": "" });
  const script =
    "mkdir cache logs; echo '*' > cache/.gitignore; rm dist/old; touch cache/x dist/out logs/a.log src/b.log src/new";
  const ended = await run(project, sh(script, { keep }));
  expect((await pathsOf(project, ended)).filter((path) => path.includes("/"))).toEqual(paths);
  expect((await pathsOf(project, ended)).includes("logs") && keep !== "all").toBe(false);
  expect(ended.run.summary).toContain(summary);
});

sandboxed("a later command does not start where an earlier one has put a link in place of a mount point", async () => {
  const project = projectWithCommands({ "app/node_modules/p/index.js": "" });
  const ended = await run(project, sh("mv app moved; ln -s moved app") + sh("echo ran"));
  expect([ended.status, ended.reason, ended.stdout]).toEqual(["failed", expect.stringContaining("moved"), ""]);
});

sandboxed("long output can be read whole, page by page", async () => {
  const project = projectWithCommands();
  const { id } = await run(project, sh("seq 5000; echo late >&2"));
  const client = await project.serve({ flags: ["--max-output", "8000"] });
  const first = (await client.call("get_operation", { id })).text;
  const [, shown, start] = /\n(\d+)\n\[\d+ lines left out.*"outputLine":(\d+)/.exec(first);
  expect([Number(shown) + 1, first]).toEqual([Number(start), expect.stringMatching(/\n5000\n.*late/s)]);
  const lines = [];
  for (let outputLine = 1; outputLine; ) {
    const { text } = await client.call("get_operation", { id, outputLine });
    lines.push(...text.split("\n").filter((line) => /^\w+$/.test(line)));
    outputLine = Number(/"outputLine":(\d+)/.exec(text)?.[1]);
  }
  expect(lines).toEqual([...Array.from({ length: 5000 }, (_, index) => String(index + 1)), "late"]);
  expect((await client.call("get_operation", { id, outputLine: 5002 })).text).toContain("has 5001 lines");
});

sandboxed("a command starts in the folder that it names", async () => {
  const project = projectWithCommands({ "app/f": "inside\n" });
  expect((await run(project, sh("cat f", { cwd: "app" }))).stdout).toBe("inside\n");
});

sandboxed("a whole command line is understood, unless it needs a shell", async () => {
  const project = projectWithCommands();
  const { operation } = await project.call("run_command", { command: "sh -c 'a && b'", args: [";"] });
  expect(operation.summary).toBe('run sh -c "a && b" ";"');
  expect(said(await project.call("run_command", { command: "sh a && sh b" }))).toContain("no shell, so '&&'");
});

test("a user's own action keeps a name that a built-in one has too", () => {
  const config = {
    exec: { allow: { sh: "/bin/sh" } },
    actions: { runCommand: { description: "Mine", command: ["sh"] } },
  };
  const { actions } = new Project({}, config).service.catalogue;
  expect(actions.filter(({ name }) => name === "runCommand").map(({ description }) => description)).toEqual(["Mine"]);
});

sandboxed("the result of a command that fails says that the changes which it built on are on disk", async () => {
  const project = projectWithCommands();
  const { operation } = await project.call("create_file", { filename: "f", content: "x" });
  const { id } = await run(project, sh("exit 1"));
  const { text } = await (await project.serve()).call("get_operation", { operation_id: id });
  expect(text).toContain(`Applied before it, and on disk: ${operation.id}.`);
});

sandboxed("the agent is told a command's exit code first, and then what it reformatted", async () => {
  const exec = { allow: { sh: "/bin/sh" }, env: { STYLE: "tidy" } };
  const project = projectWithCommands({ a: "untidy\n", b: "old\n" }, { exec });
  const client = await project.serve();
  const document = sh('echo "$STYLE" > a; printf "\\033[1mdone\\033[0m"') + block("create", { filename: "b" }, "new\n");
  const { id } = await client.call("submit_ysfoml", { document });
  await project.approve({ operation: { id } });
  const { text, exitCode } = await client.call("get_operation", { id });
  expect([exitCode, text]).toEqual([
    0,
    expect.stringMatching(/^sh ended with exit code 0\.\n[\s\S]*\ndone\n[\s\S]*\n-untidy\n\+tidy\n/),
  ]);
  expect(text).toContain("Replaces a file whole: 'b'.");
});
