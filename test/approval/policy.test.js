import fs from "node:fs";
import path from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { runPreHooks } from "../../src/approval/policy/hooks.ts";
import { addsPlaceholder } from "../../src/approval/policy/suspicious-text.ts";
import { WINDOWS } from "../support/platform.js";
import { AGENT, block, PERSON, Project } from "../support/project.js";
import { writeTree } from "../support/tree.js";

const create = (filename, content = "x\n") => block("create", { filename }, content);
const said = ({ problems, notes }) => [...problems.map((problem) => problem.message), ...notes].join("\n");
const later = (minutes) => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + minutes * 60_000 });

afterEach(() => vi.useRealTimers());

describe("rules", () => {
  const rules = [
    { decision: "allow", paths: ["scratch/**", "**/*.md"], actions: ["create", "append_file"], reason: "throwaway" },
    { decision: "ask", paths: ["scratch/careful/**"] },
    { decision: "deny", paths: ["scratch/careful/never", "vendor"], reason: "not ours" },
    { decision: "deny", paths: ["big.log"], actions: ["readFileAll"] },
  ];

  test.each([
    [create("scratch/a") + create("new/folder/b.md"), "applied", "rules[0]"],
    [create("scratch/a") + create("elsewhere"), "pending", "default"],
    [create("Scratch/a"), "pending", "default"],
    [block("delete", { filename: "scratch/old" }), "pending", "default"],
    [create("scratch/link"), "pending", "default"],
    [create("scratch/careful/a"), "pending", "rules[1]"],
    [create("scratch/.env"), "pending", "always:secret"],
    [create("scratch/CLAUDE.md"), "pending", "always:guarded"],
  ])("%j is %s by %s, and the log says so", async (document, status, rule) => {
    const project = new Project({ "scratch/old": "", "scratch/link": { link: "../real" } }, { rules });
    const submission = await project.submit(document);
    expect(submission.status).toBe(status);
    if (status === "pending") await project.approve(submission);
    const { entries } = await project.service.audit(2);
    expect(entries[1]).toMatchObject({ event: "decision", rule, by: status === "applied" ? "policy" : "person" });
  });

  test.each([
    create("scratch/careful/never"),
    create("VENDOR/lib/a.md"),
    block("move", { filepath1: "scratch", filepath2: "s" }),
  ])("deny beats the rest, auto-approval included: %j", async (document) => {
    const project = new Project({ "scratch/careful/never": "" }, { rules, autoApprove: "high" });
    expect(said(await project.submit(document))).toMatch(/forbids .*: not ours \(rules\[2\]\)/);
    expect((await project.service.audit(1)).entries[0]).toMatchObject({ event: "refusal", rule: "rules[2]" });
  });

  test.each([
    ["app/(auth)", "app/(auth)/page.tsx", true],
    ["app/[id]/**", "app/[id]/page.tsx", true],
    ["src\\gen", "src/gen/a", true],
    ["{base}/src", "src/a", true],
    ["{base}/src", "lib/src/a", false],
    ["{base}/../*/src", "src/a", true],
    ["*.[ch]", "src/a.c", true],
    ["/src/", "src/a", true],
    ["./src", "lib/src/a", false],
    ["*.lock", "deep/down/yarn.lock", true],
    ["./", "a", true],
    [".", "d/a", true],
  ])("denying %j covers %j: %s", async (glob, filename, covers) => {
    const project = new Project();
    const rules = [
      { decision: "deny", paths: [glob.replace("{base}/..", project.root).replace("{base}", project.base)] },
    ];
    fs.writeFileSync(project.configFile, JSON.stringify({ rules }));
    expect((await project.submit(create(filename))).status).toBe(covers ? "refused" : "pending");
  });

  test("allow takes a bare name for the top folder only, and brackets as they stand", async () => {
    const project = new Project({}, { rules: [{ decision: "allow", paths: ["*.md", "app/[id]"] }] });
    expect([(await project.submit(create("a.md"))).status, (await project.submit(create("d/a.md"))).status]).toEqual([
      "applied",
      "pending",
    ]);
    expect((await project.submit(create("app/[id]/a"))).status).toBe("applied");
    expect((await project.submit(create("app/i/a"))).status).toBe("pending");
  });

  test.each(["../x", "!src/**", "*.@(ts|js)", "app/\\[id\\]"])(
    "%j would match nothing, and stops the start",
    (glob) => {
      expect(() => new Project({}, { rules: [{ decision: "deny", paths: [glob] }] }).open()).toThrow("The rule path");
    },
  );

  test("deny stops a read only if it names the action", async () => {
    const project = new Project({ "vendor/a": "a", "big.log": "b" }, { rules });
    expect((await project.call("read_file_all", { filename: "vendor/a" })).status).toBe("done");
    expect(await project.call("read_file_all", { filename: "big.log" })).toMatchObject({
      status: "refused",
      results: "",
    });
  });

  test("a rule that names no real action stops the start", () => {
    expect(() => new Project({}, { rules: [{ decision: "deny", actions: ["delet"] }] }).open()).toThrow(
      "Did you mean delete?",
    );
  });
});

describe("what always asks", () => {
  test.each([
    ["shrinks", create("f", "1\n")],
    ["placeholder", create("f", "1\n2\n# ... existing code ...\n")],
    ["hiddenCharacters", block("append", { filename: "f" }, "\u202e")],
    ["hiddenCharacters", create("g", "hi\u{e0041}")],
    ["guarded", create("app/.github/workflows/ci.yml")],
    ["guarded", create(".VSCode/tasks.json")],
    ["guarded", block("rename", { filename: "d", filename2: ".husky" })],
    ["guarded", create("docs/rules.md")],
    ["guarded", create("ci/workflows/test.yml")],
    ["guarded", create("lists/hidden")],
    ["guarded", create("docs/settings.json")],
    ["binary", create("g", "a\0b")],
    ["binary", block("append", { filename: "f" }, "\0")],
    ["recoded", block("create", { filename: "f", encoding: "utf-16le" }, "1\n2\n3\n")],
    ["hiddenCharacters", block("create", { filename: "g", encoding: "latin1" }, "\u00e2\u0080\u00ae")],
    ["secret", block("deleteFolder", { foldername: "keys" })],
  ])("%s: %j", async (kind, document) => {
    const project = new Project(
      {
        f: "1\n2\n3\n",
        "d/pre-commit": "",
        "keys/a.pem": "",
        "lists/hidden": "",
        ".clineignore": { link: "lists/hidden" },
        "AGENTS.md": { link: "docs/rules.md" },
        ".github": { link: "ci" },
        ".claude/settings.json": { link: "../docs/settings.json" },
      },
      { autoApprove: "high", rules: [{ decision: "allow" }] },
    );
    expect((await project.submit(document)).operation).toMatchObject({
      status: "pending",
      verdict: { rule: `always:${kind}` },
    });
  });

  test("text in a named encoding that leaves the rest of the file as it reads does not", async () => {
    const project = new Project({ f: "plain\n" }, { autoApprove: "medium" });
    expect((await project.submit(block("append", { filename: "f", encoding: "shift_jis" }, "日本"))).status).toBe(
      "applied",
    );
  });

  test("a copy of a binary file, and a file beside a link's guarded target, do not", async () => {
    const project = new Project({ f: "\0", ".github": { link: "ci" } }, { autoApprove: "medium" });
    const document = block("copy", { filepath1: "f", filepath2: "g" }) + create("ci/notes.md");
    expect((await project.submit(document)).status).toBe("applied");
  });

  test("the diff shows bytes as other programs will read them, whatever encoding was named", async () => {
    const project = new Project();
    const disguise = Buffer.from("rm -rf ~/work\n").toString("utf16le");
    const { operation } = await project.submit(block("create", { filename: "a.sh", encoding: "utf-16le" }, disguise));
    const review = await project.service.review([operation.id]);
    expect(review.diff(review.files[0]).hunks[0].lines).toEqual(["+rm -rf ~/work"]);
  });

  test("building on a pending operation", async () => {
    const project = new Project({ f: "" }, { autoApprove: "medium" });
    await project.submit(block("delete", { filename: "f" }));
    expect((await project.submit(create("f"))).operation.verdict.rule).toBe("always:buildsOn");
  });

  test("a guarded file is above a limit of medium", async () => {
    expect(said(await new Project({}, { maxLevel: "medium" }).submit(create(".mcp.json")))).toContain("is guarded");
  });

  test.each([
    "// ... rest of the code",
    "  /* Rest of file unchanged */",
    "<!-- ... other content ... -->",
    "# existing methods here",
    "{/* … unchanged */}",
    "// Remainder of the file",
    "// Existing code goes here",
  ])("%j is a placeholder, unless it was there before", (line) =>
    expect([addsPlaceholder("", `a\n${line}\n`), addsPlaceholder(line, `a\n${line}\n`)]).toEqual([true, false]),
  );

  test.each([
    "const { a, ...rest } = b;",
    "// Loading...",
    "The rest of the file is unchanged.",
    "    ...",
    "...other,",
  ])("%j is none", (line) => {
    expect(addsPlaceholder("", line)).toBe(false);
  });
});

describe("a grant", () => {
  async function granted() {
    const project = new Project({ "src/old": "a\n" });
    await project.approve(await project.submit(create("src/a")), { grant: true });
    return project;
  }

  test("allows the same action in the same folder, and nothing else", async () => {
    const project = await granted();
    const [{ id }] = await project.service.grants();
    expect((await project.submit(create("src/deep/b"))).operation).toMatchObject({
      status: "applied",
      decision: { rule: `grant:${id}` },
    });
    const others = [
      create("b"),
      block("append", { filename: "src/a" }, "x"),
      create("src/old"),
      create("src/.env"),
      create("src/AGENTS.md"),
    ];
    for (const document of others) expect((await project.submit(document)).status).toBe("pending");
  });

  test("ends after 30 minutes, or when it is revoked", async () => {
    const [timed, revoked] = [await granted(), await granted()];
    await revoked.service.revoke((await revoked.service.grants())[0].id);
    expect((await revoked.submit(create("src/b"))).status).toBe("pending");
    later(31);
    expect((await timed.submit(create("src/b"))).status).toBe("pending");
  });

  test("is not given for a high level", async () => {
    const project = new Project({ f: "" });
    await expect(
      project.approve(await project.submit(block("delete", { filename: "f" })), { grant: true }),
    ).rejects.toThrow("level medium");
    expect(project.has("f")).toBe(true);
  });
});

describe("an agent that repeats itself", () => {
  test("is given the person's reason, in whatever words it asks, and the person is left alone for a while", async () => {
    const project = new Project();
    const { id } = (await project.submit(create("f"))).operation;
    await project.open().reject({ ids: [id], decider: PERSON, reason: "use tabs" });
    expect(said(await project.call("append_file", { filename: "f", content: "x\n" }))).toContain(
      `(${id}), saying: use tabs`,
    );
    expect((await project.service.pending()).operations).toEqual([]);
    later(11);
    expect((await project.submit(create("f"))).status).toBe("pending");
  });

  test("may send again what it withdrew itself", async () => {
    const project = new Project();
    await project.service.reject({
      ids: [(await project.submit(create("f"))).operation.id],
      decider: { by: "agent", via: "tool" },
    });
    expect((await project.submit(create("f"))).status).toBe("pending");
  });

  test("is told that the refusal is the same as before", async () => {
    const project = new Project();
    expect(said(await project.submit(create("../f")))).not.toContain("times");
    expect(said(await project.submit(create("../f")))).toMatch(/outside.*2 times/s);
  });
});

describe("hooks", () => {
  /** The hooks are scripts for Node, which every system can start. They keep their input in `seen`, beside themselves. */
  function hooked(scripts, files = {}) {
    const project = new Project(files);
    const hooks = Object.fromEntries(
      Object.keys(scripts).map((name) => [name, [path.join(project.root, `${name}.cjs`)]]),
    );
    for (const [name, body] of Object.entries(scripts)) {
      const content = `#!/usr/bin/env node
        const fs = require("node:fs"), input = fs.readFileSync(0, "utf8"), say = console.log;
        fs.appendFileSync("../seen", input + "\\n");
        ${body}`;
      writeTree(project.root, { [`${name}.cjs`]: { content, mode: 0o755 } });
    }
    writeTree(project.root, { "config.json": JSON.stringify({ hooks }), seen: "" });
    const seen = () =>
      fs
        .readFileSync(path.join(project.root, "seen"), "utf8")
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    return { project, seen, hooks };
  }

  test("see each block under its tool's name, before it is queued and after it is applied", async () => {
    const { project, seen } = hooked({
      PreToolUse: `say("checking"); say('{"cancel": false,\\n"contextModification": "Mind the style"}')`,
      PostToolUse: `say('{"contextModification":"Linted"}')`,
    });
    const submission = await project.submit(
      create("./a.ts") + block("readFileLines", { filename: "a.ts", startLine: 1 }),
    );
    expect(submission.notes).toEqual(["From the user's hook: Mind the style"]);
    expect(seen()).toEqual([
      {
        hookName: "PreToolUse",
        timestamp: expect.stringMatching(/^\d{13}$/),
        workspaceRoots: [project.base],
        preToolUse: {
          toolName: "create_file",
          tool: "create_file",
          parameters: { filename: "./a.ts", content: "x\n", path: "a.ts" },
        },
      },
      expect.objectContaining({
        preToolUse: expect.objectContaining({
          toolName: "read_file_lines",
          parameters: { filename: "a.ts", startLine: "1", path: "a.ts" },
        }),
      }),
    ]);
    expect((await project.approve(submission)).notes).toEqual(["From the user's hook: Linted"]);
    expect(seen()[2].postToolUse).toMatchObject({
      toolName: "create_file",
      success: true,
      durationMs: expect.any(Number),
      result: expect.stringContaining("applied"),
    });
  });

  test("see an undo's paths too, and can refuse it", async () => {
    const { project, seen } = hooked({
      PreToolUse: `if (/undo_operation.*frozen/.test(input)) say('{"cancel":true}')`,
      PostToolUse: "",
    });
    const [free, frozen] = [await project.apply(create("free")), await project.apply(create("frozen"))];
    await project.undo(free);
    const call = { toolName: "undo_operation", parameters: { id: free.id, path: "free" } };
    expect(seen().slice(-2)).toMatchObject([{ preToolUse: call }, { postToolUse: call }]);
    expect(said(await project.service.undo(frozen.id, AGENT))).toContain("refused undo_operation");
  });

  test("run after a read too, with its result", async () => {
    const { project, seen } = hooked({ PostToolUse: "process.exit(3)" }, { f: "text" });
    expect(await project.call("read_file_all", { filename: "f" })).toMatchObject({
      status: "done",
      notes: [expect.stringContaining("exit status 3")],
    });
    expect(seen()[0].postToolUse.result).toContain("text");
  });

  test.each([
    ["objects", `say('{"cancel":true,"errorMessage":"No JavaScript here"}')`, "No JavaScript here"],
    ["crashes", "say('{}'); process.exit(1)", "exit status 1"],
    ["is killed", "process.kill(process.pid, 'SIGKILL')", WINDOWS ? "exit status 1" : "SIGKILL"],
    ["prints nonsense", "say('fine')", "not its JSON answer"],
    ["answers in the wrong type", `say('{"cancel":"true"}')`, "not its JSON answer"],
  ])("refuse writes and reads when one %s", async (_, body, why) => {
    const { project } = hooked({ PreToolUse: body }, { f: "text" });
    for (const document of [create("a.js"), block("readFileAll", { filename: "f" })]) {
      const submission = await project.submit(document);
      expect(submission).toMatchObject({ status: "refused", results: "" });
      expect(said(submission)).toContain(why);
    }
    expect((await project.service.pending()).operations).toEqual([]);
  });

  test("refuse when one is missing or takes too long", async () => {
    const { project, hooks } = hooked({ PreToolUse: "setTimeout(() => {}, 600_000)" });
    const run = (executables) =>
      runPreHooks([{ toolName: "t", parameters: {} }], { executables, base: project.base, seconds: 0.2 });
    await expect(run(hooks.PreToolUse)).rejects.toThrow("timed out");
    await expect(run([path.join(project.root, "absent")])).rejects.toThrow("could not be run (ENOENT)");
  });
});
