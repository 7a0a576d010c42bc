// Commands and downloads: what will happen, and what came of it.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { EffectReview } from "../../../approval/review/effect.ts";
import { call } from "../base/api.ts";
import { Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Terminal } from "../base/terminal.tsx";
import { Line, Path } from "../base/text.tsx";
import { Diff } from "./diff.tsx";

const POLL_MS = 300;

export function Facts({ facts }: Pick<EffectReview, "facts">): VNode {
  return (
    <dl class="facts">
      {facts.map(({ label, value }) => [
        <dt>{label}</dt>,
        <dd>
          <Line text={value} />
        </dd>,
      ])}
    </dl>
  );
}

/** `children` say what the text is. */
function Script({ path = "", text, children }: { path?: string; text: string; children: ComponentChildren }): VNode {
  const hunks = useMemo(() => {
    const lines = text
      .replace(/\r?\n$/, "")
      .split(/\r?\n/)
      .map((line) => ` ${line}`);
    return [{ oldStart: 1, newStart: 1, oldLines: lines.length, newLines: lines.length, lines }];
  }, [text]);
  return (
    <div class="script">
      <p class="note">{children}</p>
      <Diff hunks={hunks} path={path} layout="unified" />
    </div>
  );
}

export function Effect({ effect }: { effect: EffectReview }): VNode {
  return (
    <div class="panel effect">
      <header>
        <h3>
          <Line text={effect.title} />
        </h3>
      </header>
      <Facts facts={effect.facts} />
      {effect.script && (
        <Script path={effect.script.path} text={effect.script.text}>
          <Path path={effect.script.path} /> runs only if its SHA-256 is still <code>{effect.script.hash}</code>
        </Script>
      )}
      {effect.inputs.map(({ label, text }) => (
        <Script text={text}>
          <Line text={label} />
        </Script>
      ))}
    </div>
  );
}

/** What an operation's command has printed, kept current while it runs. */
export function Output({ id, title }: { id: string; title: string }): VNode | null {
  const { refresh } = useShell();
  const [round, setRound] = useState(0);
  const loaded = useLoaded(async () => (await call("output", { id })) ?? null, round);
  const output = loaded.value;
  useEffect(() => {
    if (output?.running || loaded.error) {
      const timer = setTimeout(setRound, POLL_MS, round + 1);
      return () => clearTimeout(timer);
    }
    if (round > 0) void refresh();
    return undefined;
  }, [loaded]);
  if (output === undefined) return <Waiting error={loaded.error} />;
  if (output === null) return null;

  const { running, timedOut, exitCode, stdout, stderr, results = "" } = output;
  const ending = timedOut ? "Timed out" : exitCode === undefined ? "Ended" : `Exit status ${exitCode}`;
  const streams = Object.entries({ stdout, stderr, results }).filter(([, text]) => text !== "");
  if (!running && !timedOut && exitCode === undefined && streams.length === 0) return null;
  const tone = running ? "pending" : timedOut || exitCode ? "failed" : exitCode === 0 ? "applied" : "";
  return (
    <div class="panel">
      <header>
        <h3>{title}</h3>
        <span class={`badge ${tone}`} role="status">
          {running ? "Running…" : ending}
        </span>
      </header>
      {streams.length === 0 && <p class="note">Nothing printed{running && " yet"}.</p>}
      {streams.map(([name, text]) => (
        <div key={name}>
          <p class="note">{name}</p>
          <Terminal label={name} text={text} />
        </div>
      ))}
    </div>
  );
}
