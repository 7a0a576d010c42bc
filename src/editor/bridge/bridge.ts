import { forPerson } from "../../approval/api/outcome.ts";
import type { Service } from "../../approval/service.ts";
import { Editors } from "../../approval/state/editors.ts";
import { getOrAdd } from "../../common/collections.ts";
import { isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { report } from "../../common/log.ts";
import { visibleLine } from "../../common/visible.ts";
import type { Settings } from "../../config/settings.ts";
import {
  type Calls,
  type Input,
  type Message,
  type Output,
  PROTOCOL,
  type Request,
  type WindowView,
} from "../protocol.ts";
import * as calls from "./calls.ts";
import { type OpenFolder, OpenFolders } from "./open-folders.ts";
import { restore, version, versions } from "./versions.ts";

const REQUESTS_MS = 200;
const NEW_FOLDERS_MS = 2000;

type Answers = { [Name in keyof Calls]: (input: Input<Name>) => Output<Name> | Promise<Output<Name>> };

/** Gives a link to the review page of one base folder. */
export type OpenPage = (service: Service) => Promise<{ link(id?: string): Promise<string> }>;

/** The program's side of the extension: it speaks for one editor window, and holds all that the extension may not. */
export class Bridge {
  private readonly send: (message: Message) => void;
  private readonly editors: Editors;
  private readonly folders: OpenFolders;
  private readonly answers: Answers;
  private readonly timers: NodeJS.Timeout[];
  private open: string[] = [];

  constructor(settings: Settings, send: (message: Message) => void, openPage: OpenPage) {
    const folders = new OpenFolders(settings, () => send({ event: "changed" }));
    const pages = new Map<Service, ReturnType<OpenPage>>();
    const folderOf = ({ ids }: { ids: string[] }): OpenFolder => folders.holding(ids.at(-1) ?? "");
    this.send = send;
    this.editors = new Editors(settings.stateDir);
    this.folders = folders;
    this.answers = {
      hello: ({ protocol }) => requireProtocol(protocol),
      window: (window) => this.follow(window),
      overview: () => calls.overview(folders),
      change: (input) => calls.change(folderOf(input), input.ids),
      diffs: (shown) => calls.diffs(folderOf(shown), shown),
      checks: (shown) => calls.checks(folderOf(shown), shown),
      runCheck: (input) => calls.runCheck(folderOf(input), input),
      stopCheck: (input) => calls.stopCheck(folderOf(input), input),
      checkOutput: (input) => calls.checkOutput(folderOf(input), input),
      mark: (input) => calls.mark(folderOf(input), input),
      approve: (decision) => calls.approve(folderOf(decision), decision),
      reject: (decision) => calls.reject(folderOf(decision), decision),
      undo: (shown) => calls.undo(folderOf(shown), shown),
      versions: ({ file }) => {
        this.findFolders();
        return versions(folders, file);
      },
      version: (input) => version(folders, input),
      restore: (input) => restore(folders, input),
      pageLink: async ({ id }) => {
        const { service } = folders.holding(id);
        return (await getOrAdd(pages, service, () => openPage(service))).link(id);
      },
    };
    this.timers = [
      setInterval(() => this.passOnRequests(), REQUESTS_MS),
      setInterval(() => this.findFolders(), NEW_FOLDERS_MS),
    ];
  }

  async answer({ number, call, input }: Request): Promise<void> {
    try {
      if (!Object.hasOwn(this.answers, call)) throw new Refusal("The extension and the program differ in version.");
      this.send({ number, output: await this.answers[call](input as never) });
    } catch (error) {
      this.send({ number, error: visibleLine(forPerson(report(error))) });
    }
  }

  /** Resolves once no commit of this process is under way. */
  async close(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    this.editors.leave();
    await this.folders.close();
  }

  private follow(window: WindowView): undefined {
    this.open = window.folders.flatMap((folder) => unlessFailing(isSystemError, () => canonicalPath(folder)) ?? []);
    this.editors.announce({ ...window, folders: this.open });
    this.folders.follow(this.open);
  }

  /** A failure here is told by the next call that needs the folder. */
  private findFolders(): void {
    unlessFailing(isSystemError, () => this.folders.follow(this.open));
  }

  private passOnRequests(): void {
    for (const id of this.editors.requests()) {
      this.findFolders();
      const isOurs = this.folders.all.some(({ service }) => service.has(id));
      if (isOurs && this.editors.take(id)) this.send({ event: "show", id });
    }
  }
}

function requireProtocol(protocol: number): undefined {
  if (protocol !== PROTOCOL)
    throw new Refusal(
      "The extension and the program differ in version. Run `ysfoml init --editor`, then reload the window.",
    );
}
