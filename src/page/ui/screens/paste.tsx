import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { exceeds, LEVELS, type Level } from "../../../common/levels.ts";
import { LIMITS } from "../../../common/limits.ts";
import { byteSize, count } from "../../../common/words.ts";
import { call, type Result } from "../base/api.ts";
import { Button, LEVEL_NAMES, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Editor } from "./editor.tsx";
import { BaseChoice } from "./folders.tsx";
import { Results } from "./results.tsx";

const CHECK_AFTER_MS = 300;

async function textOf(file: File): Promise<string> {
  // The limit is in UTF-8, and the same text can be twice as large in UTF-16.
  if (file.size > 2 * LIMITS.documentBytes + 2)
    throw new Error(`A document may have ${byteSize(LIMITS.documentBytes)}, and this file is larger. Split it.`);
  const address = await new Promise<string>((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
  return call("decode", { base64: address.split(",")[1] ?? "" });
}

/** For a chat model with no MCP: its reply goes in, and the results go back. It keeps its text while hidden. */
export function Paste({ isShown }: { isShown: boolean }): VNode | null {
  const wasShown = useRef(false);
  wasShown.current ||= isShown;
  const { value, error } = useLoaded(async () => (wasShown.current ? call("pasted", {}) : undefined), wasShown.current);
  if (value) return <Box isShown={isShown} kept={value} />;
  return isShown ? <Waiting error={error} /> : null;
}

function Box({ isShown, kept }: { isShown: boolean; kept: Result<"pasted"> }): VNode | null {
  const { overview, isLive, notify, refresh } = useShell();
  const [isBusy, act] = useAction();
  const [document, setDocument] = useState(kept.document);
  const [maxLevel, setMaxLevel] = useState<Level>(overview.maxLevel);
  const [base, setBase] = useState<string>();
  const [run, setRun] = useState(kept.run);
  const picker = useRef<HTMLInputElement>(null);
  const isBlank = document.trim() === "";
  const checked = useLoaded(() => call("check", { document }), document, CHECK_AFTER_MS).value;
  if (!isShown) return null;

  const refusals = run?.document === document ? run.problems : [];
  const submit = ({ dryRun }: { dryRun: boolean }): void =>
    act(async () => {
      const made = await call("submit", { document, maxLevel, dryRun, base });
      await refresh();
      setRun(made);
    });
  const load = (file: File | undefined): void => act(async () => file && setDocument(await textOf(file)));
  const copyPrimer = async (): Promise<void> => {
    await navigator.clipboard.writeText(await call("primer", {}));
    notify({ text: "Copied. Paste it into your chat, and the model can write YSFOML." });
  };
  const isOff = isBlank || isBusy || !isLive;
  return (
    <div class="content single">
      <h2>Paste a document</h2>
      <p class="details">
        For a chat model with no MCP.{" "}
        <button type="button" class="link" onClick={() => act(copyPrimer)}>
          Copy the language guide
        </button>{" "}
        into the chat, paste the model's reply here, then copy the results back.
      </p>
      <Editor
        text={document}
        problems={refusals.length > 0 ? refusals : (checked?.problems ?? [])}
        onChange={setDocument}
        onFile={load}
      />
      <div class="toolbar">
        <Button onClick={() => picker.current?.click()}>Load a file</Button>
        <input
          ref={picker}
          type="file"
          hidden
          onChange={({ currentTarget }) => {
            load(currentTarget.files?.[0]);
            currentTarget.value = "";
          }}
        />
        <label>
          Security level{" "}
          <select value={maxLevel} onChange={({ currentTarget }) => setMaxLevel(currentTarget.value as Level)}>
            {LEVELS.filter((level) => !exceeds(level, overview.maxLevel)).map((level) => (
              <option value={level}>{LEVEL_NAMES[level]}</option>
            ))}
          </select>
        </label>
        <BaseChoice chosen={base} onChoose={setBase} />
        <span class="details end">{checked?.problems.length === 0 && count(checked.blocks, "block")}</span>
        <Button isOff={isOff} onClick={() => submit({ dryRun: true })}>
          Preview
        </Button>
        <Button tone="primary" isOff={isOff} onClick={() => submit({ dryRun: false })}>
          Run
        </Button>
      </div>
      {run && <Results key={run.round} run={run} />}
    </div>
  );
}
