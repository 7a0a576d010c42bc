import { expect, test } from "vitest";
import { AGENT, block, PERSON, Project } from "../../support/project.js";

const create = (project, filename, more) => project.call("create_file", { filename, content: `${filename}\n` }, more);

test("a task is the agent's own changes, wherever it is decided, and one undo takes it back", async () => {
  const project = new Project({ old: "1\n" });
  const earlier = await project.apply(block("create", { filename: "earlier" }, "x"));
  const before = project.tree();
  const first = await create(project, "a");
  const others = await create(project, "others", { author: { kind: "agent", name: "another" } });
  const download = await project.call("download_file", { url: "https://example.com/a", localLocation: "got" });
  await project.service.undo(earlier.id, AGENT);
  await project.call("move_file", { filepath1: "old", filepath2: "d/new" });
  await project.call("append_file", { filename: "d/new", content: "2\n" });
  const id = await project.service.gather(AGENT);

  const elsewhere = project.open();
  const { ids, digest } = await elsewhere.review([id]);
  expect((await elsewhere.pending()).groups).toEqual(
    expect.arrayContaining([[others.operation.id], [download.operation.id], ids]),
  );
  await elsewhere.approve({ ids: [id], digest, decider: PERSON });
  expect(["a", "others", "earlier", "old"].map((name) => project.has(name))).toEqual([true, false, false, false]);
  expect(project.read("d/new")).toBe("1\n2\n");
  expect((await project.service.undo(first.operation.id, AGENT)).problems[0].message).toContain(
    `one change with ${id}`,
  );
  const statuses = () =>
    Promise.all([first.operation, earlier].map(async ({ id }) => (await elsewhere.get(id)).status));
  const undo = await project.undo({ id });
  expect([project.tree(), await statuses()]).toEqual([before, ["undone", "applied"]]);
  await project.undo(undo);
  expect(await statuses()).toEqual(["applied", "undone"]);
});

test("a step that goes stale or is withdrawn leaves the task, and the rest stays", async () => {
  const project = new Project();
  expect(await project.service.gather(AGENT)).toBeUndefined();
  const [, b, c] = [await create(project, "a"), await create(project, "b"), await create(project, "c")];
  const id = await project.service.gather(AGENT);
  project.write({ a: "by hand" });
  expect((await project.service.review([id])).ids).toEqual([b.operation.id, c.operation.id]);
  await project.service.reject({ ids: [b.operation.id], decider: { by: "agent", via: "tool" } });
  expect((await project.approve(c)).status).toBe("applied");
});

test("an undo that was a step of a task is taken back with it", async () => {
  const project = new Project();
  const made = await project.apply(block("create", { filename: "x" }));
  await project.service.undo(made.id, AGENT);
  await project.submit(block("create", { filename: "y" }));
  const task = await project.approve({ operation: { id: await project.service.gather(AGENT) } });
  expect(await project.service.get(made.id)).toMatchObject({ status: "undone", undoneBy: task.id });
  await project.undo(task);
  expect([project.has("x"), (await project.service.get(made.id)).status]).toEqual([true, "applied"]);
  await project.undo(made);
  expect(project.tree()).toEqual({});
});
