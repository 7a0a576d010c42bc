import { submitRestore } from "../../../src/approval/timeline/submit.ts";
import { Project } from "../../support/project.js";

const USER = { kind: "person", name: "terminal" };

export class Timed extends Project {
  async checkpoint(request = {}) {
    return (await this.take(request)).checkpoint.id;
  }

  async take(request = {}) {
    return (await this.service.timeline()).checkpoint(request);
  }

  async entries(query = {}) {
    return (await (await this.service.timeline()).entries({ limit: 100, ...query })).entries;
  }

  propose(point, ...paths) {
    return submitRestore(this.service, point, paths, USER);
  }

  /** Restores as a person who approves, and returns the submission. */
  async restore(point, ...paths) {
    const submission = await this.propose(point, ...paths);
    if (submission.status === "unchanged") return submission;
    const operation = await this.approve(submission);
    if (operation.status !== "applied") throw new Error(`${operation.status}: ${operation.reason}`);
    return { ...submission, operation };
  }

  /** The message with which a restore is refused. */
  async refusal(point, ...paths) {
    const { status, problems } = await this.propose(point, ...paths);
    return status === "refused" ? problems[0].message : status;
  }
}
