import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { Level } from "../../../common/levels.ts";
import { Text } from "./text.tsx";

export const LEVEL_NAMES: Record<Level, string> = {
  low: "Low",
  medium: "Medium",
  high: "High",
  extremelyHigh: "Extremely high",
};

export function LevelBadge({ level }: { level: Level }): VNode {
  return <span class={`badge ${level}`}>{LEVEL_NAMES[level]}</span>;
}

interface ButtonProps {
  children: ComponentChildren;
  onClick(): void;
  tone?: string;
  shortcut?: string;
  /** It keeps the keyboard's focus while it is off, which a disabled button would lose. */
  isOff?: boolean;
}

export function Button({ children, onClick, tone = "", shortcut, isOff = false }: ButtonProps): VNode {
  return (
    <button
      type="button"
      class={`button ${tone}`}
      aria-disabled={isOff}
      aria-keyshortcuts={shortcut}
      onClick={() => isOff || onClick()}
    >
      {children}
      {shortcut && <span class="hint" data-key={shortcut} aria-hidden="true" />}
    </button>
  );
}

interface SwitchProps<T extends string> {
  label: string;
  options: Record<T, string>;
  value: T;
  onChange(value: NoInfer<T>): void;
}

export function Switch<T extends string>({ label, options, value, onChange }: SwitchProps<T>): VNode {
  return (
    <fieldset class="switch" aria-label={label}>
      {(Object.keys(options) as T[]).map((option) => (
        <button type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {options[option]}
        </button>
      ))}
    </fieldset>
  );
}

export function Search({ label, value, onChange }: Omit<SwitchProps<string>, "options">): VNode {
  return (
    <input
      type="search"
      dir="auto"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  );
}

export function Dialog(props: { title: string; children: ComponentChildren; onClose(): void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const element = dialog.current;
    element?.showModal();
    return () => {
      element?.close();
      opener?.focus({ preventScroll: true });
    };
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={props.onClose}>
      <h2 id={titleId}>{props.title}</h2>
      {props.children}
    </dialog>
  );
}

export function Empty({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <img src="/icon.svg" alt="" width="44" height="44" />
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

/** Stands in for what has not loaded, or could not. */
export function Waiting({ error }: { error?: string }): VNode {
  return error === undefined ? (
    <p class="loading">Loading…</p>
  ) : (
    <p class="callout bad" role="alert">
      <Text text={error} />
    </p>
  );
}

/** Text from a command or a document, in a box that the keyboard can scroll. */
export function Printed({ label, text }: { label: string; text: string }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <figure class="printed" aria-label={label} tabIndex={0}>
      <pre>
        <Text text={text.replaceAll("\r\n", "\n")} />
      </pre>
    </figure>
  );
}
