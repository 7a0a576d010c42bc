import fs from "node:fs";
import path from "node:path";
import { Folders } from "../../src/approval/folders/folders.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { requires } from "./platform.js";
import { AGENT, PERSON, Project } from "./project.js";
import { readTree, writeTree } from "./tree.js";

/** A project with a second folder, `papers`. Linux keeps /dev/shm on a device of its own, which serves as another disk. */
export class TwoFolders extends Project {
  #otherDisk;

  constructor(files = {}, papers = {}, { config, onOtherDisk = false } = {}) {
    if (onOtherDisk) requires("linux");
    super(files, config);
    this.#otherDisk = onOtherDisk ? fs.mkdtempSync("/dev/shm/ysfoml-test-") : undefined;
    this.papers = path.join(this.#otherDisk ?? this.root, "papers");
    writeTree(this.papers, { ".": { folder: true }, ...papers });
  }

  /** An absolute path in the second folder, spelled as results spell it. */
  paper(name) {
    return path.join(this.papers, name).replaceAll(path.sep, "/");
  }

  trees() {
    return { base: this.tree(), papers: readTree(this.papers) };
  }

  /** Each call stands for another server. */
  openFolders(named = { base: this.base, folders: [this.papers] }, flags = {}) {
    return new Folders(named, loadSettings({ stateDir: this.stateDir, config: this.configFile, ...flags }, {}));
  }

  get folders() {
    this.served ??= this.openFolders();
    return this.served;
  }

  submit(document, base) {
    return this.folders.submit({ source: { document }, author: AGENT }, base);
  }

  async approve({ operation, status, problems }, more = {}) {
    if (!operation) throw new Error(`Nothing was queued: ${status} ${JSON.stringify(problems)}`);
    const ids = [operation.id];
    const { digest } = await this.folders.review(ids);
    return (await this.folders.serviceOf(operation.id).approve({ ids, digest, decider: PERSON, ...more })).at(-1);
  }

  async undo({ id }) {
    return this.approve(await this.folders.serviceOf(id).undo(id, AGENT));
  }

  async remove() {
    await super.remove();
    if (this.#otherDisk) fs.rmSync(this.#otherDisk, { recursive: true, force: true });
  }
}
