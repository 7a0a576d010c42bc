import { expect, test } from "vitest";
import { block, Project } from "../../support/project.js";

test("servers and commands on one folder lose no update and keep one chain", async () => {
  const project = new Project({}, { autoApprove: "medium" });
  const clients = await Promise.all([0, 1, 2].map(() => project.serve()));
  const lines = (who, count) => Array.from({ length: count }, (_, n) => `${who}-${n}\n`);
  await Promise.all([
    ...clients.flatMap((client, who) =>
      lines(who, 20).map((content) => client.call("append_file", { filename: "f", content })),
    ),
    ...lines("cli", 4).map((content) =>
      project.cli(["run", "-"], { input: block("append", { filename: "f" }, content) }),
    ),
  ]);
  expect(
    project
      .read("f")
      .split(/(?<=\n)/)
      .sort(),
  ).toEqual(
    [0, 1, 2]
      .flatMap((who) => lines(who, 20))
      .concat(lines("cli", 4))
      .sort(),
  );
  expect(await project.service.verify()).toMatchObject({ intact: true, entries: 64 * 3 });
});

test("an operation that three processes approve at once is applied once", async () => {
  const project = new Project({ f: "" });
  const { id } = (await project.submit(block("append", { filename: "f" }, "once\n"))).operation;
  await Promise.all([1, 2, 3].map(() => project.cli(["approve", id, "--yes"])));
  expect(project.read("f")).toBe("once\n");
  expect((await project.service.audit(50)).entries.filter(({ event }) => event === "commit")).toHaveLength(1);
});
