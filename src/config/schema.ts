import path from "node:path";
import * as z from "zod";
import { LEVELS } from "../common/levels.ts";

const patterns = z.array(z.string().min(1));
const absolutePath = z.string().refine((value) => path.isAbsolute(value), "must be an absolute path");

/** The settings that are also a flag and a `YSFOML_*` variable. */
export const OPTIONS = {
  base: z.string().min(1).describe("The folder in which relative paths start"),
  folders: z.array(z.string().min(1)).describe("One more folder to serve, reached by absolute path; repeatable"),
  roots: z.boolean().describe("Serve the client's roots too"),
  stateDir: z.string().min(1).describe("Where the queue, history and audit log are kept"),
  maxLevel: z.enum(LEVELS).describe("Refuse anything above this level; low is read-only"),
  autoApprove: z.enum(["none", "medium", "high"]).describe("Apply changes up to this level without asking"),
  approval: z
    .enum(["ask", "page", "client"])
    .describe("Ask by the client's form or else the page, always by the page, or trust the client's own dialog"),
  tools: z.enum(["all", "compact"]).describe("List a tool for each action, or only the three that documents need"),
  maxOutput: z
    .int()
    .min(1000)
    .describe("Characters in one tool result (40,000, or less for a client that cuts sooner)"),
  siblingBackups: z.boolean().describe("Also keep a dated copy beside each changed file"),
  projectLogs: z.boolean().describe("Also write each document and its results to logs/ in the base folder"),
  historyMebibytes: z.number().positive().describe("The size of one folder's undo history"),
  historyDays: z.number().positive().describe("For how many days a change can be undone"),
  json: z.boolean().describe("Print machine-readable output"),
};

const rule = z.strictObject({
  decision: z.enum(["allow", "ask", "deny"]),
  paths: patterns.optional().describe("Globs from the base folder; every path if left out"),
  actions: patterns.optional().describe("Action names, or undo; every change if left out"),
  reason: z.string().optional().describe("Shown to the agent and the reviewer, and logged"),
});

const userAction = z.strictObject({
  description: z.string().min(1),
  command: z
    .array(z.string())
    .min(1)
    .describe("A program from exec.allow and its arguments; {{name}} stands for a parameter"),
  parameters: z.array(z.string().regex(/^[A-Za-z]\w*$/)).default([]),
});

const variables = z.record(z.string().regex(/^[^=\0]+$/), z.string().regex(/^[^\0]*$/));

const check = z.strictObject({
  command: z.array(z.string()).min(1).describe("A program from exec.allow and its arguments"),
  args: z.boolean().optional().describe("The agent may add arguments"),
  env: variables.optional().describe("Variables, beside those of exec.env"),
  timeoutSeconds: z.number().positive().optional().describe("That of exec if left out"),
  onReview: z.boolean().optional().describe("Run it for a review, unless it has run on exactly those files"),
  folders: z.array(absolutePath).optional().describe("The served folders that have it; every one if left out"),
  read: z.array(absolutePath).optional().describe("More folders that it may read, such as downloaded packages"),
});

export const configSchema = z.strictObject({
  $schema: z.string().optional(),
  ...z.object(OPTIONS).partial().shape,
  rules: z.array(rule).default([]).describe("deny beats ask beats allow; allow must cover every path of an operation"),
  secrets: z
    .strictObject({ add: patterns.default([]), except: patterns.default([]) })
    .prefault({})
    .describe("Paths to add to the secret ones or take from them, in .gitignore syntax"),
  hooks: z
    .strictObject({ PreToolUse: z.array(absolutePath).default([]), PostToolUse: z.array(absolutePath).default([]) })
    .prefault({})
    .describe("Executables that speak Cline's hook protocol"),
  exec: z
    .strictObject({
      allow: z.record(z.string(), absolutePath).default({}),
      timeoutSeconds: z.number().positive().default(120),
      env: variables.optional(),
    })
    .prefault({})
    .describe("The only programs that may run, by the name that a document uses, with their time limit and variables"),
  checks: z
    .record(z.string().regex(/^[A-Za-z0-9][\w:.-]{0,63}$/), check)
    .optional()
    .describe("Commands that the agent may run on its pending changes without asking"),
  download: z
    .strictObject({ privateHosts: patterns.default([]) })
    .prefault({})
    .describe("Hosts that downloads may reach although their address is not public"),
  actions: z
    .record(z.string().regex(/^[A-Za-z][A-Za-z0-9]*$/), userAction)
    .default({})
    .describe("Actions of your own, run as commands"),
});

export type Config = z.output<typeof configSchema>;
export type Check = z.output<typeof check>;
export type Rule = z.output<typeof rule>;
export type OptionName = keyof typeof OPTIONS;
