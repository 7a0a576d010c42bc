// What a person has done to a proposal before deciding: ticks, edits and comments.
import { useMemo, useRef, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Comment } from "../../../approval/operation.ts";
import type { Amendment } from "../../../approval/review/amend.ts";
import { explain } from "../../../common/errors.ts";
import { call } from "../base/api.ts";
import { useLoaded } from "../base/hooks.ts";
import { useContainer } from "../base/live.ts";

/** How long after the last key an edit is sent. */
export const TYPING_MS = 200;

interface Ticks {
  /** What the person unticked. */
  unticked: string[];
  /** That, and what cannot do without it. */
  leftOut: Set<string>;
}

interface Draft extends Ticks {
  /** Each with the version of the file that it was made on. */
  amended: (Amendment & { version?: string })[];
  comments: Comment[];
  /** The amended files that the agent has changed since. */
  overtaken: string[];
}

export interface Markup extends Omit<Draft, "amended"> {
  /** Those of the files that are ticked. */
  amendments: Amendment[];
  /** What a decision sends. */
  request: { digest: string; amendments: Amendment[] };
  /** The server has not yet said what the last tick or edit comes to. */
  isBusy: boolean;
  isEmpty: boolean;
  /** Why the amendments cannot be applied. */
  fault?: string;
  tick(paths: string[]): void;
  untick(paths: string[]): void;
  /** An amendment with no text and no hunks takes the file back to the proposal. */
  amend(amendment: Amendment): void;
  setComments(comments: Comment[]): void;
}

/** By operation, so that nothing is lost when the person looks elsewhere or the agent builds on it. */
const remembered = new Map<string, Draft>();

function recall({ ids, files }: ReviewView): Draft {
  const versions = new Map(files.map(({ path, version }) => [path, version]));
  const earlier = ids.flatMap((id) => remembered.get(id) ?? []);
  const still = (paths: string[]): string[] => [...new Set(paths)].filter((path) => versions.has(path));
  const amended = earlier.flatMap((draft) => draft.amended).filter(({ path }) => versions.has(path));
  // Hunks mean nothing in another version, and an edit would undo the agent's newer work, so such a file is unticked.
  const overtaken = amended.filter(({ path, version }) => version !== versions.get(path)).map(({ path }) => path);
  return {
    unticked: still([...earlier.flatMap(({ unticked }) => unticked), ...overtaken]),
    leftOut: new Set(still([...earlier.flatMap(({ leftOut }) => [...leftOut]), ...overtaken])),
    amended: amended.flatMap((amendment) => {
      const { path, text } = amendment;
      if (!overtaken.includes(path)) return amendment;
      return text === undefined ? [] : { path, text, version: versions.get(path) };
    }),
    comments: earlier.flatMap(({ comments }) => comments).filter(({ path }) => versions.has(path)),
    overtaken,
  };
}

/** Asks the server for the digest of the review as it is amended. */
function useAmendedDigest(
  { ids, digest }: ReviewView,
  { unticked }: Ticks,
  amendments: Amendment[],
): Pick<Markup, "request" | "isBusy" | "isEmpty" | "fault"> {
  const { value } = useLoaded(
    async () => {
      if (amendments.length === 0) return undefined;
      const failed = (error: unknown): { fault: string } => ({ fault: explain(error) });
      return { amendments, result: await call("amend", { ids, digest, unticked, amendments }).catch(failed) };
    },
    amendments,
    TYPING_MS,
  );
  const asProposed = { request: { digest, amendments: [] }, isBusy: false, isEmpty: false };
  if (value?.amendments !== amendments) return { ...asProposed, isBusy: amendments.length > 0 };
  if ("fault" in value.result) return { ...asProposed, fault: value.result.fault };
  return { request: { digest: value.result.digest, amendments }, isBusy: false, isEmpty: value.result.isEmpty };
}

export function useMarkup(review: ReviewView): Markup {
  const { notify } = useContainer();
  const [draft, setDraft] = useState(() => recall(review));
  const [isTicking, setTicking] = useState(false);
  const turn = useRef(0);
  const { ids, digest, files } = review;
  const update = (change: (draft: Draft) => Partial<Draft>): void =>
    setDraft((earlier) => {
      const next = { ...earlier, ...change(earlier) };
      for (const id of ids) remembered.delete(id);
      remembered.set(ids[0] ?? "", next);
      return next;
    });

  const choose = async ({ unticked, leftOut }: Ticks, ticked: string[] = []): Promise<void> => {
    const own = ++turn.current;
    update(() => ({ unticked, leftOut }));
    setTicking(true);
    const settled = await call("leaveOut", { ids, digest, unticked, ticked }).catch((error: unknown) => {
      notify({ text: explain(error), tone: "bad" });
      return draft;
    });
    if (own !== turn.current) return;
    update(() => ({ unticked: settled.unticked, leftOut: new Set(settled.leftOut) }));
    setTicking(false);
  };
  // A newer operation may have joined the review, so the server works out again what the remembered ticks leave out.
  if (turn.current === 0 && draft.unticked.length > 0) void choose(draft);

  const amendments = useMemo(
    () => draft.amended.filter(({ path }) => !draft.leftOut.has(path)),
    [draft.amended, draft.leftOut],
  );
  const amended = useAmendedDigest(review, draft, amendments);
  return {
    ...draft,
    ...amended,
    amendments,
    isBusy: isTicking || amended.isBusy,
    isEmpty: amended.isEmpty || (files.length > 0 && files.every(({ path }) => draft.leftOut.has(path))),
    tick(paths) {
      const ticked = new Set(paths);
      const others = (all: Iterable<string>): string[] => [...all].filter((path) => !ticked.has(path));
      void choose({ unticked: others(draft.unticked), leftOut: new Set(others(draft.leftOut)) }, paths);
    },
    untick(paths) {
      const unticked = [...new Set([...draft.unticked, ...paths])];
      void choose({ unticked, leftOut: new Set([...draft.leftOut, ...paths]) });
    },
    amend(amendment) {
      const { path, text, untickedHunks = [] } = amendment;
      const version = files.findLast((file) => file.path === path)?.version;
      const own = text !== undefined || untickedHunks.length > 0 ? [{ ...amendment, version }] : [];
      update(({ amended }) => ({ amended: [...amended.filter((each) => each.path !== path), ...own] }));
    },
    setComments: (comments) => update(() => ({ comments })),
  };
}

/** Whether the person has marked up these operations, which "approve all" must then leave alone. */
export function hasMarkup(ids: readonly string[]): boolean {
  const drafts = ids.flatMap((id) => remembered.get(id) ?? []);
  return drafts.some(({ unticked, amended, comments }) => unticked.length + amended.length + comments.length > 0);
}
