import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { printed, projectWithCheck, runCheck } from "../approval/checks/support.js";
import { AGENT } from "../support/project.js";
import { readTree, writeTree } from "../support/tree.js";
import { sandboxed } from "./support.js";

const CANARY = "canary-90be";
const kept = (project, name = "") => path.join(project.service.stateFolder, "checks", name);
const withdraw = (project, { operation }) =>
  project.service.reject({ ids: [operation.id], decider: { by: "agent", via: "tool" } });

sandboxed("whatever a run does to the copy, the next finds the project as it is", async () => {
  const look = "find . -printf '%p %y %m %l\\n' | sort; cat a same-size d/b d/e/c; ls -A /tmp/left ~/left";
  const damage = [
    "touch -r same-size /tmp/date; echo 9 > same-size; touch -r /tmp/date same-size; touch /tmp/left",
    "rm -r d/e; ln -s ../../beside d/e; rm a; mkdir a; touch a/in new; mkfifo pipe; ln -sfn d link",
    "mkdir -p shut/in; chmod 0 shut; chmod 755 d/b; chmod 500 d .",
  ];
  const files = { a: "1\n", "same-size": "2\n", "d/b": "3\n", "d/e/c": "4\n", link: { link: "a" } };
  const project = projectWithCheck({ ...files, "test.sh": `${look}; ${damage.join("; ")}; eval "$1"` }, { args: true });
  writeTree(project.root, { "beside/c": "outside\n" });
  const before = [project.tree(), readTree(path.join(project.root, "beside"))];
  const first = await printed(project);
  expect(first).toContain("1\n2\n3\n4\n");
  expect((await runCheck(project.service, { args: ["chmod 700 .; touch $(printf '\\377')"] })).stdout).toBe(first);
  expect((await runCheck(project.open())).stdout).toBe(first);
  expect([project.tree(), readTree(path.join(project.root, "beside"))]).toEqual(before);
});

sandboxed("only what changed is copied again, by any process, and a damaged manifest costs only time", async () => {
  const project = projectWithCheck({ a: "1", b: "2", gone: "", "test.sh": "cat a b; ls" });
  const stamp = (name) => fs.statSync(kept(project, `copy/${name}`)).ctimeMs;
  await printed(project);
  const before = stamp("a");
  project.write({ b: "3" });
  fs.rmSync(path.join(project.base, "gone"));
  expect((await runCheck(project.open())).stdout).toBe("13a\nb\ntest.sh\n");
  expect(stamp("a")).toBe(before);
  fs.writeFileSync(kept(project, "manifest.json"), '{"files":[1]}');
  expect(await printed(project)).toBe("13a\nb\ntest.sh\n");
});

sandboxed("ignored build output is kept, and is never newer than a source that it was not built from", async () => {
  const build = "mkdir -p out; if [ src -nt out/bin ] || [ ! -e out/bin ]; then cp src out/bin; echo built; fi";
  const project = projectWithCheck({ ".gitignore": "out/\n", src: "disk\n", "test.sh": `${build}; cat out/bin` });
  expect([await printed(project), await printed(project)]).toEqual(["built\ndisk\n", "disk\n"]);
  const edit = await project.call("create_file", { filename: "src", content: "pending\n" });
  expect(await printed(project)).toBe("built\npending\n");
  project.write({ "out/bin": "disk\n" });
  expect(await printed(project)).toBe("built\npending\n");
  await withdraw(project, edit);
  expect(await printed(project)).toBe("disk\n");
});

const BUILDS = { ".gitignore": "out/\n", "src/a": "disk\n", "test.sh": "cat out/*; mkdir -p out; cp src/* out" };
const propose = (project, filename, content) => project.call("create_file", { filename, content });

sandboxed("build output lasts through edits and their approval", async () => {
  const project = projectWithCheck(BUILDS);
  await propose(project, "src/a", "first\n");
  await printed(project);
  const second = await propose(project, "src/a", "second\n");
  expect(await printed(project)).toBe("first\n");
  await project.approve(second);
  expect(await printed(project)).toBe("second\n");
  project.write({ "src/a": "saved\n" });
  expect(await printed(project)).toBe("second\n");
});

sandboxed.each(["src/a", "src/new"])("nothing built from %s outlasts its withdrawal", async (filename) => {
  const project = projectWithCheck(BUILDS);
  const proposal = await propose(project, filename, CANARY);
  await printed(project);
  await withdraw(project, proposal);
  expect(await printed(project)).toBe("");
});

sandboxed.each([
  ["amended", (review) => ({ review: review.amend([{ path: "src/a", text: CANARY }]) })],
  ["unticked", (review) => ({ review, unticked: ["src/a"] })],
])("nothing built from what a person has %s reaches the agent, in any process", async (_, choose) => {
  const project = projectWithCheck(BUILDS);
  const { operation } = await propose(project, "src/a", "proposed\n");
  const { review } = await project.service.openChecks();
  const id = await review.run("test", choose(await project.service.review([operation.id])));
  await review.whenEnded(id, new AbortController().signal);
  expect(fs.readdirSync(kept(project, "copy/out"))).toEqual(["a"]);
  fs.writeFileSync(kept(project, "cache/built"), CANARY);
  expect((await runCheck(project.open())).stdout).toBe("");
  expect(fs.readdirSync(kept(project, "cache"))).not.toContain("built");
  expect(await printed(project)).toBe("proposed\n");
});

sandboxed("an ignored file that was pending is no build cache, and a loose one is put back", async () => {
  const script = "cat local.db; ls out; echo changed > local.db";
  const files = { ".gitignore": "out/\n*.db\n", "local.db": "rows\n", out: { folder: true }, "test.sh": script };
  const project = projectWithCheck(files);
  const made = await project.call("create_file", { filename: "out/x", content: "x" });
  expect(await printed(project)).toBe("rows\nx\n");
  await withdraw(project, made);
  expect(await printed(project)).toBe("rows\n");
});

sandboxed("a file that becomes a secret leaves the copy, the caches, and a pending copy of it", async () => {
  const script = "cat notes public out/*; mkdir -p out; mv notes out/kept";
  const project = projectWithCheck({ ".gitignore": "out/\n", notes: CANARY, "test.sh": script });
  await project.call("copy_file", { filepath1: "notes", filepath2: "public" }, { author: AGENT });
  expect(await printed(project)).toBe(CANARY + CANARY);
  project.write({ ".ysfomlignore": "notes\n" });
  const { stdout, withheld } = await runCheck(project.service);
  expect([stdout, withheld]).toEqual(["", expect.stringContaining("Secrets are left out: 'notes'")]);
  expect(JSON.stringify(readTree(kept(project, "copy")))).not.toContain(CANARY);
});

sandboxed.each([
  ["behind a link", "../store/node_modules", { node_modules: { link: "../store/node_modules" } }],
  ["in a parent folder", "../node_modules", {}],
])("packages %s are lent read-only, with caches and without secrets", async (_, place, files) => {
  const at = files.node_modules ? "node_modules" : place;
  const script = `cat ${at}/p/a ${at}/p/.npmrc ${at}/../private; touch ${at}/.vite/x && echo cached; touch ${at}/p/new`;
  const project = projectWithCheck({ ...files, "test.sh": script });
  writeTree(path.join(project.base, place), { "p/a": "lent\n", "p/.npmrc": CANARY, "../private": CANARY });
  const before = readTree(path.join(project.base, place));
  for (let round = 0; round < 2; round++) {
    const { stdout, withheld } = await runCheck(project.service);
    expect([stdout, withheld]).toEqual(["lent\ncached\n", expect.stringContaining("installed packages cannot")]);
  }
  expect(readTree(path.join(project.base, place))).toEqual(before);
});

sandboxed.each(["pyvenv.cfg", "conda-meta/history"])("a folder with %s is lent, not copied", async (mark) => {
  const project = projectWithCheck({ [`py/${mark}`]: "", "py/lib/a": "lent", "test.sh": "cat py/lib/a" });
  expect(await printed(project)).toBe("lent");
  expect(fs.existsSync(kept(project, "copy/py/lib/a"))).toBe(false);
});

sandboxed("no other link is followed out, whatever the agent names it, and the failure says why", async () => {
  const project = projectWithCheck({
    out: { link: "../store/node_modules" },
    "lib/node_modules": { link: "../../store" },
    "test.sh": "cat node_modules/a lib/node_modules/b; lib/node_modules/tool",
  });
  writeTree(project.root, { "store/node_modules/a": CANARY, "store/b": CANARY });
  await project.call("move_file", { filepath1: "out", filepath2: "node_modules" });
  const { stdout, withheld } = await runCheck(project.service);
  expect(stdout).toBe("");
  expect(withheld).toContain("'lib/node_modules' could not be shared");
});

sandboxed.each([
  ["echo 'getaddrinfo EAI_AGAIN registry.example'; exit 1", "no network"],
  ["cat .git/HEAD", "no .git"],
  ["cat config/.env", "Secrets are left out: 'config/.env'"],
  ["no-such-tool", "those of exec.allow"],
  ["echo 'process.env is undefined in .gitignore'; exit 1", undefined],
  ["cat config/.env; true", undefined],
])("after `%s` the sandbox is blamed for: %s", async (script, cause) => {
  const project = projectWithCheck({ ".git/HEAD": "", "config/.env": CANARY, "test.sh": script });
  expect((await runCheck(project.service)).withheld).toEqual(cause && expect.stringContaining(cause));
});
