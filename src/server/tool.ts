import type * as z from "zod";
import type { Folders } from "../approval/folders/folders.ts";
import type { Author } from "../approval/operation.ts";
import type { Service } from "../approval/service.ts";
import { Refusal } from "../common/errors.ts";
import type { Level } from "../common/levels.ts";
import { plainName } from "../ysfoml/aliases.ts";
import { inputSchema, parseValues } from "../ysfoml/parameters.ts";
import type { Budget } from "../ysfoml/results/budget.ts";
import { CLIENT_ARGUMENTS, offeredIn, unknownArguments } from "../ysfoml/validate-call.ts";
import type { Asker } from "./ask.ts";
import type { CallToolResult, Tool, ToolAnnotations } from "./sdk.ts";

export interface CallContext {
  folders: Folders;
  /** The folder that holds the operation which the call names by `id`. */
  service: Service;
  asker: Asker;
  author: Author;
  /** How much text this call's result may hold. */
  budget: Budget;
  /** Aborts when the client cancels the call. */
  signal: AbortSignal;
  /** Aborts when the client has gone, which ends any wait. */
  closing: AbortSignal;
  /** Sets the message of the call's progress notifications. */
  setActivity(activity: string): void;
  /** Tells the cards which operation the id "all" has come to mean in this call. */
  onAskingAll(id: string, result: Promise<CallToolResult>): void;
}

/** What decides which tools there are. */
export type ToolSource = Pick<Folders, "settings" | "catalogue" | "checks">;

export interface ServerTool {
  listing: Tool;
  /** The tool is not listed if its level is above `maxLevel`. */
  level: Level;
  run(input: Readonly<Record<string, unknown>>, context: CallContext): Promise<CallToolResult>;
}

export const READS: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };

/** A tool that queues a change is marked by what the change does, since rules may apply it at once. */
export const WRITES: ToolAnnotations = { readOnlyHint: false, destructiveHint: false, openWorldHint: false };
export const DESTRUCTIVE: ToolAnnotations = { ...WRITES, destructiveHint: true };

const OTHER_NAMES = new Map([["operationid", "id"]]);

/** An argument may be spelled in snake_case, and the listed spelling wins. */
function withListedNames(sent: Readonly<Record<string, unknown>>, offered: readonly string[]): Record<string, unknown> {
  const entries = Object.entries(sent).flatMap(([key, value]) => {
    const plain = OTHER_NAMES.get(plainName(key)) ?? plainName(key);
    const name = offered.find((each) => plainName(each) === plain) ?? key;
    return name !== key && name in sent ? [] : [[name, value]];
  });
  return Object.fromEntries(entries);
}

export function defineTool<Shape extends z.ZodRawShape>(definition: {
  name: string;
  description: string;
  level: Level;
  annotations: ToolAnnotations;
  parameters: Shape;
  run(values: z.output<z.ZodObject<Shape>>, context: CallContext): Promise<CallToolResult>;
}): ServerTool {
  const { name, description, level, annotations, parameters } = definition;
  const offered = Object.keys(parameters);
  return {
    listing: { name, description, inputSchema: inputSchema(parameters), annotations },
    level,
    run(sent, context) {
      const input = withListedNames(sent, offered);
      const { values, faults } = parseValues(name, parameters, input);
      const unknown = Object.keys(input).filter((key) => !offered.includes(key) && !CLIENT_ARGUMENTS.includes(key));
      const messages = [
        ...(unknown.length > 0 ? [unknownArguments(name, unknown, offeredIn(parameters))] : []),
        ...faults.map((fault) => fault.message),
      ];
      if (messages.length > 0) throw new Refusal(messages.join("\n"));
      return definition.run(values as z.output<z.ZodObject<Shape>>, context);
    },
  };
}
