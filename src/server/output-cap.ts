import { Budget, escapedLength } from "../ysfoml/results/budget.ts";

const DEFAULT_CAP = 40_000;
/** Cline counts the whole result as JSON, wrapping and all. */
const JSON_WRAPPING = 400;

/** Clients that cut a longer result without telling the model where, by the name that they give at the handshake. */
const KNOWN_CAPS = [
  { name: /cline/i, budget: () => new Budget(8000 - JSON_WRAPPING, escapedLength) },
  { name: /visual studio code|vscode|code - oss/i, budget: () => new Budget(8000, (text) => Buffer.byteLength(text)) },
  { name: /codex/i, budget: () => new Budget(10_000, (text) => Buffer.byteLength(text)) },
  { name: /opencode/i, budget: () => new Budget(DEFAULT_CAP, (text) => Buffer.byteLength(text)) },
  { name: /gemini/i, budget: () => new Budget(39_000) },
];

/** How much text one result may hold for this client, unless the user has set `maxOutput`. */
export function budgetFor(client: string, maxOutput: number | undefined): Budget {
  if (maxOutput !== undefined) return new Budget(maxOutput);
  return KNOWN_CAPS.find(({ name }) => name.test(client))?.budget() ?? new Budget(DEFAULT_CAP);
}
