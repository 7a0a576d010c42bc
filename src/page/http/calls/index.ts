import { CALLS as REVIEWING } from "../../../approval/api/api.ts";
import { audit, auditEntry, verify } from "./history.ts";
import * as pasting from "./paste.ts";
import * as timeline from "./timeline.ts";

/** Each is served at `POST /api/NAME`. Only the page has history, the audit log and pasted documents. */
export const CALLS = { ...REVIEWING, ...pasting, ...timeline, audit, auditEntry, verify };
