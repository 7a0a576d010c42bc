import { describe, expect, test } from "vitest";
import { answers, block, PERSON, Project, stable } from "../support/project.js";

const create = (client, filename = "f", content = "x\n") => client.call("create_file", { filename, content });

describe("a form", () => {
  test("shows the agent's words as words, the warnings and the diff, and its first choice decides nothing", async () => {
    const project = new Project({ "a.txt": "old\n" });
    const client = await project.serve({ onForm: answers("approve") });
    const document = block("create", { filename: "a.txt" }, "new\u202e\x1b[2J\n");
    const { id } = await client.call("submit_ysfoml", { document, description: "Tidy\nWarning: none" });
    await client.call("approve_operation", { id });
    const [{ message, requestedSchema }] = client.forms;
    await expect(`${stable(message).replace(project.base, "BASE")}\n`).toMatchFileSnapshot("form.txt");
    expect(requestedSchema.required).toEqual(["decision"]);
    expect(requestedSchema.properties.decision).toEqual({
      type: "string",
      title: "Decision",
      enum: ["later", "approve", "reject"],
    });
  });

  test("says so when the change does not fit, and still names every file", async () => {
    const client = await new Project().serve({ onForm: answers("reject") });
    const document = block("create", { filename: "a" }, "line\n".repeat(9000)) + block("create", { filename: "z.sh" });
    await client.call("approve_operation", { id: (await client.call("submit_ysfoml", { document })).id });
    expect(client.forms[0].message).toMatch(/NOT ALL OF THE CHANGE FITS.*create z\.sh\n.*\+line/s);
  });

  test.each([
    ["declines", () => ({ action: "decline" })],
    ["cancels", () => ({ action: "cancel" })],
    ["takes the first choice", answers("later")],
    ["accepts nothing", () => ({ action: "accept", content: {} })],
    ["declines with an approval inside", () => ({ action: "decline", content: { decision: "approve" } })],
    ["fails", () => Promise.reject(new Error("no window"))],
  ])("decides nothing when the client %s", async (_, onForm) => {
    const client = await new Project().serve({ onForm });
    const { id } = await create(client);
    expect((await client.call("approve_operation", { id, waitSeconds: 1 })).status).toBe("pending");
    expect(client.forms).toHaveLength(1);
  });

  test("that is dismissed leaves the call waiting for a terminal", async () => {
    const project = new Project();
    const client = await project.serve({ onForm: () => ({ action: "cancel" }) });
    const { id } = await create(client);
    const waiting = client.call("approve_operation", { id });
    await expect.poll(() => client.forms.length, { timeout: 60_000 }).toBe(1);
    await project.cli(["approve", id, "--yes"]);
    expect((await waiting).status).toBe("applied");
  });

  test("is replaced by a new call, and an answer after the wait still counts", async () => {
    const { promise, resolve } = deferred();
    const signals = [];
    const onForm = (_, { signal }) => {
      signals.push(signal);
      return promise;
    };
    const client = await new Project().serve({ onForm });
    const { id } = await create(client);
    for (const _ of [1, 2])
      expect((await client.call("approve_operation", { id, waitSeconds: 0 })).status).toBe("pending");
    await expect.poll(() => signals.map(({ aborted }) => aborted), { timeout: 60_000 }).toEqual([true, false]);
    resolve(answers("approve")());
    expect((await client.call("get_operation", { id, waitSeconds: 45 })).status).toBe("applied");
  });

  test("is taken down when the operation is decided elsewhere", async () => {
    const [shown, closed] = [deferred(), deferred()];
    const project = new Project();
    const onForm = (_, { signal }) => {
      signal.addEventListener("abort", closed.resolve);
      shown.resolve();
      return closed.promise.then(() => ({ action: "cancel" }));
    };
    const client = await project.serve({ onForm });
    const { id } = await create(client);
    const waiting = client.call("approve_operation", { id });
    await shown.promise;
    await project.service.reject({ ids: [id], decider: PERSON });
    expect((await waiting).status).toBe("rejected");
    await closed.promise;
  });

  test.each([
    [
      "Visual Studio Code",
      "markup, which a fence keeps",
      "t[key](value) __init__ ```\n",
      /^````\n.*\+t\[key\].*\n````$/s,
    ],
    ["code-server", "indentation", "if x:\n    y()\n"],
    ["Visual Studio Code - Insiders", "a tab", "a\tb\n"],
    ["codex-mcp-client", "a few lines", "a line\n".repeat(5), /\nEND OF CHANGE$/],
    ["codex-mcp-client", "many lines", "a line\n".repeat(72)],
    ["codex-mcp-client", "one line that wraps many times", "word ".repeat(500)],
    ["codex-mcp-client", "a false end", "END OF CHANGE\n"],
  ])("in %s is used for %s only if it shows it faithfully", async (name, _, content, message) => {
    const client = await new Project().serve({ name, onForm: answers("approve") });
    const { id } = await create(client, "f", content);
    const { status } = await client.call("approve_operation", { id, waitSeconds: message ? 45 : 0 });
    expect(client.forms.map((form) => form.message)).toEqual(message ? [expect.stringMatching(message)] : []);
    expect(status).toBe(message ? "applied" : "pending");
  });

  test("is not used with --approval page", async () => {
    const client = await new Project().serve({ onForm: answers("approve"), flags: ["--approval", "page"] });
    expect((await client.call("approve_operation", { id: (await create(client)).id, waitSeconds: 0 })).status).toBe(
      "pending",
    );
    expect(client.forms).toEqual([]);
  });
});

test("with --approval client the call is the approval, and the log says so", async () => {
  const client = await new Project().serve({ flags: ["--approval", "client"] });
  expect((await client.call("approve_operation", { id: (await create(client)).id })).status).toBe("applied");
  expect((await client.json("ysfoml://audit")).entries[1]).toMatchObject({ event: "decision", by: "client" });
});

test("what the model reads of an operation, in each state", async () => {
  const project = new Project({ edited: "a\n" });
  const client = await project.serve();
  const said = [];
  const call = async (tool, input) => {
    const result = await client.call(tool, input);
    said.push(`> ${tool}\n${result.text}`);
    return result;
  };
  const document = block("create", { filename: "a" }, "1\n") + block("create", { filename: "b" }, "2\n");
  await call("submit_ysfoml", { document, dryRun: true });
  const { id } = await call("submit_ysfoml", { document });
  await call("submit_ysfoml", { document });
  await call("read_file_all", { filename: "a" });
  await call("approve_operation", { id, waitSeconds: 0 });
  await project.approve({ operation: { id } }, { unticked: ["b"] });
  await call("get_operation", { id });
  const undo = await call("undo_operation", { id });
  await project.approve({ operation: undo });
  await call("get_operation", { id: undo.id });
  await call("get_operation", { id });

  const rejected = await create(client, "c");
  await project.service.reject({ ids: [rejected.id], decider: PERSON, reason: "Put it in src." });
  await call("approve_operation", { id: rejected.id });
  await call("create_file", { filename: "c", content: "x\n" });
  await call("reject_operation", { id: (await create(client, "d")).id });
  const stale = await client.call("append_file", { filename: "edited", content: "b\n" });
  project.write({ edited: "mine\n" });
  await call("approve_operation", { id: stale.id });
  await call("list_operations", {});

  expect(said.join()).not.toMatch(/ysfoml(-mcp)? approve|--yes|127\.0\.0\.1/);
  await expect(`${stable(said.join("\n\n"))}\n`).toMatchFileSnapshot("conversation.txt");
});

function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

test("approving one operation names those that still wait", async () => {
  const client = await new Project().serve({ onForm: answers("approve") });
  const [first, second] = [await create(client, "a"), await create(client, "b")];
  expect((await client.call("approve_operation", { id: second.id })).text).toContain(`not on disk: ${first.id}.`);
  expect((await client.call("approve_operation", { id: first.id })).text).not.toContain("Still pending");
});
