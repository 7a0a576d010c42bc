// Which folder takes a request in, and stores its operation.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import type { Route, Router } from "../../workspace/paths/router.ts";
import { levelOf, type Step } from "../../ysfoml/validate.ts";
import type { Service } from "../service.ts";
import { type SubmitRequest, validate } from "../submit/submission.ts";
import { timelineCall } from "../timeline/actions.ts";

/** A step's paths as they are written, last first, since a move or a copy names its destination last. */
function namesIn(step: Step): string[] {
  const { action, values, logic, content } = step;
  const named = Object.keys(action.paths).map((key) => String(logic?.template?.[key] ?? values[key] ?? ""));
  return [...(action.pathsIn?.(content) ?? []), ...named.reverse(), ...(timelineCall(step)?.names ?? [])];
}

/** The first folder that the request writes to, or else reads. One whose pending work it builds on comes before those. */
export function serviceFor(
  request: SubmitRequest,
  services: readonly [Service, ...Service[]],
  router: Router,
): Service {
  const { steps, problems } = validate(request, services[0].catalogue);
  const point = steps.map(timelineCall).find((call) => call?.point)?.point;
  const holder = point && services.find((each) => each.has(point));
  if (holder) return holder;
  const routesOf = (some: readonly Step[]): Route[] =>
    some.flatMap(namesIn).flatMap((name) => unlessFailing(isExpected, () => router.route(name)) ?? []);
  const writes = steps.filter((step) => levelOf(step) !== "low");
  const written = routesOf(writes);
  const folder = (written[0] ?? routesOf(steps)[0])?.folder;
  const command = writes.find((step) => levelOf(step) === "extremelyHigh");
  const first = command ? (routesOf([command])[0]?.folder ?? router.start) : (folder ?? router.start);
  const service = services.find(({ base }) => base === first);
  if (!service) {
    // No path leads to a served folder, and routing the first one says why.
    const [name] = problems.length > 0 ? [] : (command ? [command] : steps).flatMap(namesIn);
    if (name !== undefined && !name.includes("{{")) router.route(name);
    return services[0];
  }
  if (command || written.length === 0 || request.author.kind !== "agent") return service;
  const paths = written.map(({ absolute }) => absolute);
  return [service, ...services].find((each) => each.hasPendingAt(paths)) ?? service;
}
