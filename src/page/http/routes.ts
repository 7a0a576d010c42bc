import fs from "node:fs/promises";
import path from "node:path";
import { Hono, type MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { secureHeaders } from "hono/secure-headers";
import { stream } from "hono/streaming";
import * as z from "zod";
import { parseInput, ReviewApi } from "../../approval/api/api.ts";
import type { Call } from "../../approval/api/call.ts";
import { forPerson } from "../../approval/api/outcome.ts";
import { Outdated } from "../../approval/decide/decide.ts";
import type { Folders } from "../../approval/folders/folders.ts";
import { isExpected } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { report } from "../../common/log.ts";
import { byteSize } from "../../common/words.ts";
import { CALLS } from "./calls/index.ts";
import type { Keys } from "./keys.ts";
import type { Tabs } from "./tabs.ts";

/** The build puts the page beside the bundle. */
const ASSET_FOLDER = path.join(import.meta.dirname, "page");
const ASSETS = {
  "index.html": "text/html",
  "main.js": "text/javascript",
  "main.css": "text/css",
  "icon.svg": "image/svg+xml",
  "icon-waiting.svg": "image/svg+xml",
};
/** A document grows when it is escaped or encoded. */
const LARGEST_BODY = 4 * LIMITS.documentBytes;

const [SELF, NONE] = [["'self'"], ["'none'"]];
const HEADERS = secureHeaders({
  xFrameOptions: "DENY",
  strictTransportSecurity: false,
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: [...SELF, "data:"],
    connectSrc: SELF,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    requireTrustedTypesFor: ["'script'"],
    trustedTypes: NONE,
  },
});

/** Refuses other host names, which stops DNS rebinding, and requests from any other origin. */
function ownOriginOnly(port: number): MiddlewareHandler {
  return async (context, next) => {
    const { host, origin } = context.req.header();
    const isOwnHost = host === `127.0.0.1:${port}` || host === `localhost:${port}`;
    const isOwnOrigin = origin === undefined ? context.req.method === "GET" : origin === `http://${host}`;
    context.header("Cache-Control", "no-store");
    return isOwnHost && isOwnOrigin ? next() : context.json({ error: "Only the review page may ask this." }, 403);
  };
}

function limitedTo(maxSize: number): MiddlewareHandler {
  const error = `This is too large. A document may have ${byteSize(LIMITS.documentBytes)}; split it.`;
  return bodyLimit({ maxSize, onError: (context) => context.json({ error }, 413) });
}

const bodyOf = (request: { json(): Promise<unknown> }): Promise<unknown> => request.json().catch(() => undefined);

export function createRoutes(parts: { folders: Folders; keys: Keys; tabs: Tabs; port: number }): Hono {
  const { folders, keys, tabs, port } = parts;
  const api = new ReviewApi(folders, "page");
  const app = new Hono().use(HEADERS, ownOriginOnly(port));

  for (const [name, type] of Object.entries(ASSETS)) {
    app.get(name === "index.html" ? "/" : `/${name}`, async (context) =>
      context.body(await fs.readFile(path.join(ASSET_FOLDER, name), "utf8"), 200, {
        "Content-Type": `${type}; charset=utf-8`,
      }),
    );
  }

  app.post("/session", limitedTo(1024), async (context) => {
    const credential = keys.exchange(parseInput(z.object({ key: z.string() }), await bodyOf(context.req)).key);
    return credential ? context.json({ credential }) : context.json({ error: "This link is used or too old." }, 401);
  });

  app.use("/api/*", async (context, next) =>
    keys.accepts(context.req.header("Authorization")?.replace(/^Bearer /, "") ?? "")
      ? next()
      : context.json({ error: "This tab has no access." }, 401),
  );

  app.post("/api/events", (context) => {
    context.header("Content-Type", "application/x-ndjson");
    return stream(context, async (events) => {
      const leave = tabs.join((event) => void events.writeln(JSON.stringify(event)));
      await new Promise<void>((resolve) => events.onAbort(resolve));
      leave();
    });
  });

  for (const [name, call] of Object.entries<Call<unknown, unknown>>(CALLS)) {
    app.post(`/api/${name}`, limitedTo(LARGEST_BODY), async (context) => {
      return context.json({ result: await api.answer(call, await bodyOf(context.req)) });
    });
  }

  return app.onError((error, context) =>
    context.json({ error: forPerson(report(error)) }, error instanceof Outdated ? 409 : isExpected(error) ? 400 : 500),
  );
}
