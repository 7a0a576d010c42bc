import { isExpected, unlessFailing } from "../../common/errors.ts";
import type { Router } from "../../workspace/paths/router.ts";
import type { Catalogue } from "../../ysfoml/catalogue.ts";
import { levelOf, type Step } from "../../ysfoml/validate.ts";
import { type SubmitRequest, validate } from "../submit/submission.ts";

/** A step's paths as they are written, last first, since a move or a copy names its destination last. */
function namesIn({ action, values, logic }: Step): string[] {
  return Object.keys(action.paths)
    .map((key) => String(logic?.template?.[key] ?? values[key] ?? ""))
    .reverse();
}

/** The folder that is to take a request in: the first that it writes to, or else the first that it reads. */
export function firstFolderOf(request: SubmitRequest, catalogue: Catalogue, router: Router): string {
  const { steps } = validate(request, catalogue, "low");
  const writes = steps.filter((step) => levelOf(step) !== "low");
  for (const name of [...writes, ...steps].flatMap(namesIn)) {
    const route = router.start === undefined ? router.route(name) : unlessFailing(isExpected, () => router.route(name));
    if (route) return route.folder;
  }
  if (router.start === undefined) throw router.needsBase("No path is given");
  return router.start;
}
