import * as deciding from "./decide.ts";
import * as records from "./history.ts";
import * as parts from "./parts.ts";
import * as pasting from "./paste.ts";
import * as looking from "./queue.ts";

export const CALLS = { ...looking, ...parts, ...deciding, ...pasting, ...records };
