import type { VNode } from "preact";
import { call } from "../base/api.ts";
import { Button } from "../base/controls.tsx";
import { useAction } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Path, Time } from "../base/text.tsx";

/** On every screen, for as long as anything is being applied without asking. */
export function Grants(): VNode | null {
  const { overview, refresh } = useShell();
  const [isBusy, act] = useAction();
  if (overview.grants.length === 0) return null;
  return (
    <ul class="grants" aria-label="Allowed without asking">
      {overview.grants.map(({ id, actions, folder, base, expiresAt }) => (
        <li key={id}>
          <span class="grow">
            <strong>Allowed without asking:</strong> {actions.join(", ")} in{" "}
            {folder ? <Path path={`${folder}/`} /> : "the whole base folder"}
            {base && [" of ", <Path path={base} />]}, until <Time at={expiresAt} />
          </span>
          <Button isOff={isBusy} onClick={() => act(() => call("revoke", { id }).then(refresh))}>
            Revoke
          </Button>
        </li>
      ))}
    </ul>
  );
}
