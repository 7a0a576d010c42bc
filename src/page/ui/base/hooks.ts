import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { explain, unlessFailing } from "../../../common/errors.ts";
import { useContainer } from "./live.ts";

export interface Loaded<T> {
  value?: T;
  error?: string;
}

/**
 * Loads whenever `key` changes, and again if it failed and the server is back. The last value stays until the next has
 * come; an overtaken answer is dropped.
 */
export function useLoaded<T>(load: () => Promise<T>, key: unknown, delayMs = 0): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  const [tries, setTries] = useState(0);
  const { isLive } = useContainer();
  useEffect(() => void (isLive && loaded.error && setTries(tries + 1)), [isLive]);
  useLayoutEffect(() => {
    let isWanted = true;
    const timer = setTimeout(async () => {
      const next = await load().then(
        (value) => ({ value }),
        (error: unknown) => ({ error: explain(error) }),
      );
      if (isWanted) setLoaded(next);
    }, delayMs);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [key, tries]);
  return loaded;
}

/** Runs one piece of work at a time, and tells the person if it fails. */
export function useAction(): [isBusy: boolean, act: (work: () => Promise<unknown>) => void] {
  const { notify, refresh } = useContainer();
  const [isBusy, setBusy] = useState(false);
  const isTaken = useRef(false);
  const act = (work: () => Promise<unknown>): void => {
    if (isTaken.current) return;
    isTaken.current = true;
    setBusy(true);
    void work()
      .catch((error: unknown) => {
        notify({ text: explain(error), tone: "bad" });
        void refresh();
      })
      .finally(() => {
        isTaken.current = false;
        setBusy(false);
      });
  };
  return [isBusy, act];
}

/** Single keys, except while the person types, holds a key down or has a dialog open. */
export function useKeys(keys: Record<string, (() => void) | undefined>): void {
  const current = useRef(keys);
  current.current = keys;
  useEffect(() => {
    const press = (event: KeyboardEvent): void => {
      const act = current.current[event.key];
      const isTyping = (event.target as Element).matches("textarea, select, input:not([type=checkbox]), .code-editor");
      if (!act || isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
      if (document.querySelector("dialog[open]")) return;
      event.preventDefault();
      act();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, []);
}

/** A card's sandbox has no cookies, and throws at the mention of them. */
function withCookies<T>(use: () => T): T | undefined {
  return unlessFailing((error) => error instanceof DOMException, use);
}

/** A cookie, because the page has a new port each time and only cookies outlast that. It holds nothing private. */
export function usePreference<T extends string>(name: string, choices: readonly [T, ...T[]]): [T, (choice: T) => void] {
  const cookies = withCookies(() => document.cookie.split("; "));
  const stored = choices.find((choice) => cookies?.includes(`ysfoml-${name}=${choice}`));
  const [value, setValue] = useState<T>(stored ?? choices[0]);
  const choose = (choice: T): void => {
    withCookies(() => {
      // biome-ignore lint/suspicious/noDocumentCookie: not every supported browser has the Cookie Store API
      document.cookie = `ysfoml-${name}=${choice}; max-age=31536000; samesite=strict`;
    });
    setValue(choice);
  };
  return [value, choose];
}
