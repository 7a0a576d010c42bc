import type { Folders } from "../approval/folders/folders.ts";
import { isOperationId } from "../approval/operation.ts";
import { diffLines, fitLines, prepareDiffLines } from "../approval/review/unified.ts";
import { pendingList } from "../approval/state/pending.ts";
import { Refusal } from "../common/errors.ts";
import { abridge } from "../common/json.ts";
import { quote } from "../common/words.ts";
import { languageReference } from "../ysfoml/reference.ts";
import { Budget } from "../ysfoml/results/budget.ts";
import { ProtocolError } from "./protocol.ts";
import type { ReadResourceResult, Resource, ResourceTemplate } from "./sdk.ts";

const RESOURCE_NOT_FOUND = -32002;
const AUDIT_PAGE = 50;
const DIFF_CHARACTERS = 100_000;
const JSON_TYPE = "application/json";

export const RESOURCES: Resource[] = [
  {
    uri: "ysfoml://pending",
    name: "pending",
    mimeType: JSON_TYPE,
    description: "The operations that wait for the user, oldest first",
  },
  { uri: "ysfoml://audit", name: "audit", mimeType: JSON_TYPE, description: "The audit log, newest first" },
  {
    uri: "ysfoml://language",
    name: "language",
    mimeType: "text/markdown",
    description: "How to write a YSFOML document",
  },
];

export const RESOURCE_TEMPLATES: ResourceTemplate[] = [
  {
    uriTemplate: "ysfoml://operations/{id}",
    name: "operation",
    mimeType: JSON_TYPE,
    description: "One operation, with its diff",
  },
];

export async function readResource(folders: Folders, uri: string): Promise<ReadResourceResult> {
  if (uri === "ysfoml://language")
    return { contents: [{ uri, mimeType: "text/markdown", text: languageReference(folders.catalogue.actions) }] };
  const value = await readJsonResource(folders, uri);
  if (!value) throw new ProtocolError(`There is no resource ${quote(uri)}.`, RESOURCE_NOT_FOUND, { uri });
  return { contents: [{ uri, mimeType: JSON_TYPE, text: JSON.stringify(value) }] };
}

async function readJsonResource(folders: Folders, uri: string): Promise<object | undefined> {
  const [, name, cursor] = /^ysfoml:\/\/([\w/]+)(?:\?(?:after|before)=(\d[\d.]*))?$/.exec(uri) ?? [];
  if (name === "pending") return readPending(folders, Number.parseInt(cursor ?? "0", 10));
  if (name === "audit") {
    const { entries, next } = await folders.audit(AUDIT_PAGE, cursor);
    const unavailable = folders.namesFolders ? folders.skipped : undefined;
    return {
      entries: entries.map(abridge),
      next: next === undefined ? undefined : `ysfoml://audit?before=${next}`,
      unavailable,
    };
  }
  const id = name?.replace(/^operations\//, "") ?? "";
  return id !== name && isOperationId(id) ? readOperation(folders, id) : undefined;
}

async function readPending(folders: Folders, after: number): Promise<object> {
  const { operations, unavailable } = await folders.pending();
  if (!folders.namesFolders) return pendingList(operations, after);
  // Each folder numbers its own operations, so with several the cursor is a place in the whole list.
  const { entries, next } = pendingList(operations.slice(after));
  return { entries, next: next && `ysfoml://pending?after=${after + entries.length}`, unavailable };
}

async function readOperation(folders: Folders, id: string): Promise<object | undefined> {
  const service = folders.serviceOf(id);
  const operation = await service.get(id).catch((error: unknown) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
  const review = operation && (await service.review([id]));
  if (!review) return operation && folders.mark(operation, service);
  await prepareDiffLines(review);
  const { text, isCut } = fitLines(diffLines(review), new Budget(DIFF_CHARACTERS));
  return { ...folders.mark(operation, service), diff: text, diffIsCut: isCut, diffCovers: review.ids };
}
