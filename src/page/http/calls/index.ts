import { CALLS as REVIEWING } from "../../../approval/api/api.ts";
import * as records from "./history.ts";
import * as pasting from "./paste.ts";

/** Each is served at `POST /api/NAME`. Only the page has history, the audit log and pasted documents. */
export const CALLS = { ...REVIEWING, ...pasting, ...records };
