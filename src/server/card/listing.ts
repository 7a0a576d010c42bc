// Which clients get the card, and what they are told of it.
import fs from "node:fs/promises";
import path from "node:path";
import { VERSION } from "../../common/version.ts";
import { CARD_TOOL } from "../../page/card/messages.ts";
import type { ReadResourceResult, Server, Tool } from "../sdk.ts";

/** Hosts keep a card's HTML by its URI, so that changes with each release. */
export const CARD_URI = `ui://ysfoml/review-${VERSION}.html`;
const CARD_TYPE = "text/html;profile=mcp-app";

/** A call does not say who made it, so only hosts that are known to keep app-only tools from the model get the card. */
const TRUSTED_HOSTS = ["claude-ai", "Visual Studio Code", "Visual Studio Code - Insiders", "code-server"];

const CARD_LISTING: Tool = {
  name: CARD_TOOL,
  description: "For the review card alone. A model must never call this.",
  inputSchema: {
    type: "object",
    properties: { call: { type: "string" }, input: { type: "object" } },
    required: ["call", "input"],
  },
  _meta: { ui: { visibility: ["app"] } },
};

export function hostsCards(server: Server): boolean {
  const apps: { mimeTypes?: unknown } | undefined =
    server.getClientCapabilities()?.extensions?.["io.modelcontextprotocol/ui"];
  const rendersHtml = Array.isArray(apps?.mimeTypes) && apps.mimeTypes.includes(CARD_TYPE);
  return rendersHtml && TRUSTED_HOSTS.includes(server.getClientVersion()?.name ?? "");
}

export function withCard(tools: Tool[]): Tool[] {
  const asking = tools.find(({ name }) => name === "approve_operation");
  if (!asking) return tools;
  // The second key is the older spelling, which some hosts still read.
  const _meta = { ...asking._meta, ui: { resourceUri: CARD_URI }, "ui/resourceUri": CARD_URI };
  return [...tools.map((tool) => (tool === asking ? { ...tool, _meta } : tool)), CARD_LISTING];
}

/** The same file for every operation, which the build puts beside the bundle. */
export async function readCard(): Promise<ReadResourceResult> {
  const text = await fs.readFile(path.join(import.meta.dirname, "page/card.html"), "utf8");
  return { contents: [{ uri: CARD_URI, mimeType: CARD_TYPE, text, _meta: { ui: { prefersBorder: false } } }] };
}
