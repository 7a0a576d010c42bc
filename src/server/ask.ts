import type { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { ElicitResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { Outdated } from "../approval/decide/decide.ts";
import type { Review } from "../approval/review/review.ts";
import { diffLines, fileLines, fitLines, headingLines, outputLines } from "../approval/review/unified.ts";
import type { Service } from "../approval/service.ts";
import { report } from "../common/log.ts";
import { visibleLine } from "../common/visible.ts";
import { Budget } from "../ysfoml/results/budget.ts";

const FORM_CHARACTERS = 20_000;
const BLANK = { text: "" };
const FORM_MS = 60 * 60 * 1000;
const FORM_SCHEMA = {
  type: "object" as const,
  properties: {
    decision: { type: "string" as const, title: "Decision", enum: ["approve", "reject"] },
    reason: { type: "string" as const, title: "If you reject it, why? The agent is told." },
  },
  required: ["decision"],
};

/** Opens the review page at an operation. Resolves to whether a browser could be asked to show it. */
export type ShowPage = (id: string) => Promise<boolean>;
export type Place = "form" | "page" | "nowhere";

function formMessage(review: Review, base: string): string {
  const question = `Apply this in ${visibleLine(base)}?\n`;
  const lines = [...headingLines(review), ...outputLines(review)];
  const budget = new Budget(FORM_CHARACTERS);
  const heading = fitLines([...lines, BLANK], budget);
  const diff = fitLines(diffLines(review, false), budget);
  if (!heading.isCut && !diff.isCut) return `${question}${heading.text}\n${diff.text}`;
  // One long diff must not push the other files out of sight.
  const shown = diff.text.split("\n").map((text) => ({ text }));
  const { text } = fitLines([...lines, ...fileLines(review, false), BLANK, ...shown], new Budget(FORM_CHARACTERS));
  return `${question}NOT ALL OF THE CHANGE FITS HERE. To see the rest, dismiss this form and use the review page.\n${text}`;
}

function whenAborted(signal: AbortSignal): Promise<undefined> {
  return new Promise((resolve) =>
    signal.aborted ? resolve(undefined) : signal.addEventListener("abort", () => resolve(undefined)),
  );
}

/** Shows operations to the user for a decision. The agent's call only requests this, and never decides. */
export class Asker {
  private readonly server: Server;
  private readonly service: Service;
  private readonly showPage: ShowPage;
  /** A form outlives the call that raised it, so a late answer counts and a second call does not raise another. */
  private readonly forms = new Map<string, Promise<Place>>();

  constructor(server: Server, service: Service, showPage: ShowPage) {
    this.server = server;
    this.service = service;
    this.showPage = showPage;
  }

  /** Returns, with where the operation was shown, when it has ended or `signal` aborts. */
  async ask(review: Review, id: string, signal: AbortSignal): Promise<Place> {
    const { approval } = this.service.settings;
    const needsPage = review.level === "extremelyHigh";
    if (review.operations.at(-1)?.running) {
      await this.service.whenEnded(review.ids.at(-1) ?? id, signal);
      return "nowhere";
    }
    if (approval === "client" && !needsPage) {
      const approved = this.service.approve({
        ids: [id],
        digest: review.digest,
        decider: { by: "client", via: "tool" },
      });
      // A download may take longer than the call can wait.
      await (review.effect ? Promise.race([approved, whenAborted(signal)]) : approved);
      return "nowhere";
    }
    const hasForms = approval === "ask" && !needsPage && this.server.getClientCapabilities()?.elicitation?.form;
    const place = hasForms
      ? await Promise.race([this.forms.get(id) ?? this.showForm(review, id), whenAborted(signal)])
      : await this.offerPage(id);
    if (place === undefined) return "form";
    // A form covers operations only up to the first download, so the requested one may still be pending.
    if (place === "form") return "nowhere";
    await this.service.whenEnded(id, signal);
    return place;
  }

  private async offerPage(id: string): Promise<Place> {
    return (await this.showPage(id)) ? "page" : "nowhere";
  }

  /** Resolves to "form" if the user decided there, or else to the place where the operation was shown next. */
  private showForm(review: Review, id: string): Promise<Place> {
    const form = this.collectAnswer(review, id)
      .then((isOver) => (isOver ? "form" : this.offerPage(id)))
      .catch((error: unknown): Place => {
        report(error);
        return "nowhere";
      })
      .finally(() => this.forms.delete(id));
    this.forms.set(id, form);
    return form;
  }

  /** Resolves to whether it was decided. Some clients decline or cancel a form unseen, so neither rejects. */
  private async collectAnswer(review: Review, id: string): Promise<boolean> {
    const [answered, endedElsewhere] = [new AbortController(), new AbortController()];
    void this.service
      .whenEnded(id, answered.signal)
      .then(() => answered.signal.aborted || endedElsewhere.abort("It was decided elsewhere."));
    const params = { message: formMessage(review, this.service.base), requestedSchema: FORM_SCHEMA };
    const answer = await this.server
      .request({ method: "elicitation/create", params }, ElicitResultSchema, {
        signal: endedElsewhere.signal,
        timeout: FORM_MS,
      })
      .catch(() => undefined);
    answered.abort();

    const { decision, reason } = (answer?.action === "accept" && answer.content) || {};
    const request = { ids: [id], digest: review.digest, decider: { by: "person", via: "form" } as const };
    try {
      if (decision === "approve") await this.service.approve(request);
      else if (decision === "reject")
        await this.service.reject({
          ...request,
          ids: review.ids,
          reason: typeof reason === "string" && reason ? reason : undefined,
        });
      else return endedElsewhere.signal.aborted;
      return true;
    } catch (error) {
      if (error instanceof Outdated) return false;
      throw error;
    }
  }
}
