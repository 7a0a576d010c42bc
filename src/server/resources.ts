import type { ReadResourceResult, Resource, ResourceTemplate } from "@modelcontextprotocol/sdk/types.js";
import { isOperationId } from "../approval/operation.ts";
import { diffLines, fitLines } from "../approval/review/unified.ts";
import type { Service } from "../approval/service.ts";
import { pendingList } from "../approval/state/pending.ts";
import { Refusal } from "../common/errors.ts";
import { quote } from "../common/words.ts";
import { languageReference } from "../ysfoml/reference.ts";
import { Budget } from "../ysfoml/results/budget.ts";
import { ProtocolError } from "./protocol.ts";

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

export async function readResource(service: Service, uri: string): Promise<ReadResourceResult> {
  if (uri === "ysfoml://language")
    return { contents: [{ uri, mimeType: "text/markdown", text: languageReference(service.catalogue.actions) }] };
  const value = await readJsonResource(service, uri);
  if (!value) throw new ProtocolError(`There is no resource ${quote(uri)}.`, RESOURCE_NOT_FOUND, { uri });
  return { contents: [{ uri, mimeType: JSON_TYPE, text: JSON.stringify(value) }] };
}

async function readJsonResource(service: Service, uri: string): Promise<object | undefined> {
  const [, name, cursor] = /^ysfoml:\/\/([\w/]+)(?:\?(?:after|before)=(\d+))?$/.exec(uri) ?? [];
  if (name === "pending") return pendingList((await service.pending()).operations, Number(cursor ?? 0));
  if (name === "audit") {
    const { entries, next } = await service.audit(AUDIT_PAGE, cursor === undefined ? undefined : Number(cursor));
    return { entries, next: next === undefined ? undefined : `ysfoml://audit?before=${next}` };
  }
  const id = name?.replace(/^operations\//, "") ?? "";
  return id !== name && isOperationId(id) ? readOperation(service, id) : undefined;
}

async function readOperation(service: Service, id: string): Promise<object | undefined> {
  const operation = await service.get(id).catch((error: unknown) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
  const review = operation && (await service.review([id]));
  if (!review) return operation;
  const { text, isCut } = fitLines(diffLines(review, false), new Budget(DIFF_CHARACTERS));
  return { ...operation, diff: text, diffIsCut: isCut, diffCovers: review.ids };
}
