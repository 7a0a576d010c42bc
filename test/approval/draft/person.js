import { ReviewApi } from "../../../src/approval/api/api.ts";
import { Folders } from "../../../src/approval/folders/folders.ts";
import { rangeOf } from "../../../src/approval/review/hunks.ts";

/** One screen with a review on it. Each stands for another process, as after a reload or a restart. */
export class Screen {
  static async open(project, ...ids) {
    const screen = new Screen();
    screen.api = new ReviewApi(Folders.of(project.open()), "page");
    Object.assign(screen, await screen.api.call("review", { ids }));
    screen.shown = { ids: screen.review.ids, digest: screen.review.digest };
    return screen;
  }

  async mark(...edits) {
    this.draft = await this.api.call("mark", { ...this.shown, edits });
    return this.draft;
  }

  about(call, path, more) {
    const index = this.review.files.findLastIndex((file) => file.path === path);
    return this.api.call(call, { ...this.shown, index, ...more });
  }

  diff(path) {
    return this.about("diff", path, { whole: true });
  }

  async untickHunk(path, number) {
    const range = rangeOf((await this.diff(path)).hunks[number]);
    return this.mark({ kind: "hunk", path, range, isTicked: false });
  }

  async type(path, change) {
    return this.mark({ kind: "text", path, text: change((await this.about("editable", path)).text) });
  }

  comment(path, line, text, side = "new") {
    return this.mark({ kind: "comment", id: `comment-${text.replace(/\W/g, "")}`, path, side, line, text });
  }

  acknowledge() {
    return this.mark({ kind: "acknowledge", ids: this.draft.misfits.map(({ id }) => id) });
  }

  async decide(call = "approve") {
    return (await this.api.call(call, { ...this.shown, draft: this.draft.revision })).at(-1);
  }
}
