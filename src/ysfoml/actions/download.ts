import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";
import { ancestorsOf } from "../../workspace/paths/real-paths.ts";
import { type Action, defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { label } from "../results/frame.ts";
import { requireWritable } from "./create.ts";

const TIMEOUT_SECONDS = 300;
const DESCRIPTION = "Download an http or https URL to a file, after approval.";

/** `checkUrl` refuses an address that no download may reach. */
export function downloadAction(privateHosts: string[], checkUrl: (url: string) => URL): Action {
  return defineAction({
    name: "downloadFile",
    tool: [{ name: "download_file", description: DESCRIPTION, level: "medium", destructive: true, openWorld: true }],
    description: DESCRIPTION,
    level: "medium",
    extension: true,
    parameters: {
      url: text(),
      localLocation: text(),
      sha256: z
        .string()
        .refine((hash) => /^[0-9a-f]{64}$/i.test(hash), "64 hexadecimal digits")
        .optional(),
    },
    paths: { localLocation: "write" },
    plan({ url, localLocation: file, sha256 }, { view }) {
      const { href } = checkUrl(url);
      requireWritable(file);
      const nearest = [...ancestorsOf(file.path)].find((path) => view.files.stat(path));
      if (nearest !== undefined && view.files.stat(nearest)?.kind !== "folder")
        throw new Refusal(`${quote(nearest)} is not a folder. Use another path.`);
      view.files.pin(file.path);
      return {
        text: `downloadFile ${label(file)}: fetched once the user approves${file.stat ? ", replacing the existing file" : ""}.`,
        effect: {
          kind: "download",
          action: "downloadFile",
          url: href,
          path: file.path,
          sha256: sha256?.toLowerCase(),
          privateHosts,
          timeoutSeconds: TIMEOUT_SECONDS,
          mostBytes: LIMITS.textFileBytes,
        },
      };
    },
  });
}
