// Keeps a click or a key that was meant for something else from deciding an operation.
import { useEffect, useState } from "preact/hooks";

const SETTLE_MS = 700;

const seen = new Set<string>();
let disturbedAt = performance.now();
let followedPause = false;

// The page may take the focus while the person is typing elsewhere, and a typed "a" must not approve.
addEventListener("focus", () => {
  disturbedAt = performance.now();
});
addEventListener(
  "keydown",
  ({ key }) => {
    followedPause = performance.now() - disturbedAt >= SETTLE_MS;
    if (key.length === 1 || key === "Backspace") disturbedAt = performance.now();
  },
  { capture: true },
);

/** Whether the key being handled stands alone: not one of a run of typing, nor the first after the window came up. */
export const isDeliberateKey = (): boolean => followedPause;

/** Whether these operations have been on screen long enough for the person to be reading them. */
export const hasBeenSeen = (ids: readonly string[]): boolean => ids.every((id) => seen.has(id));

/** False until these operations have been on screen for a moment, and again when the tab comes back or `version` changes. */
export function useSettled(ids: readonly string[], version = 0): boolean {
  const [settled, setSettled] = useState<string>();
  const key = [version, ids].join();
  useEffect(() => {
    let timer: number | undefined;
    const settle = (): void => {
      for (const id of ids) seen.add(id);
      setSettled(key);
    };
    const restart = (): void => {
      clearTimeout(timer);
      setSettled(undefined);
      if (!document.hidden) timer = window.setTimeout(settle, SETTLE_MS);
    };
    restart();
    document.addEventListener("visibilitychange", restart);
    return () => {
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", restart);
    };
  }, [key]);
  return settled === key;
}
