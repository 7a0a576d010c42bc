// What surrounds every screen.
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { visibleLine } from "../../../common/visible.ts";
import { Button, Dialog, Switch } from "../base/controls.tsx";
import { useKeys, usePreference } from "../base/hooks.ts";
import type { Notice } from "../base/live.ts";
import { Path, Text } from "../base/text.tsx";
import { shortName } from "./folders.tsx";

const SCREENS = { queue: "Queue", paste: "Paste", history: "History", audit: "Audit" };
export type Screen = keyof typeof SCREENS;

const NOTICE_MS = 8000;
const SHORTCUTS = {
  a: "Approve",
  r: "Reject: type a reason, then Enter",
  "Shift+A": "Approve all",
  "j k": "Next and previous operation",
  "n p": "Next and previous file",
  x: "Tick or untick that file",
  e: "Edit that file",
  s: "Unified or side by side",
  d: "Changes or document",
  "1 2 3 4": "Queue, Paste, History, Audit",
  "?": "This list",
};

interface TopProps {
  folders: string[];
  waiting: number;
  screen: Screen;
  onScreen(screen: Screen): void;
}

export function Top({ folders, waiting, screen, onScreen }: TopProps): VNode {
  const [theme, setTheme] = usePreference("theme", ["system", "light", "dark"]);
  const [isHelping, setHelping] = useState(false);
  const screens = Object.keys(SCREENS) as Screen[];
  const names = folders.map((folder) => shortName(folder, folders)).join(", ");
  useKeys({
    ...Object.fromEntries(screens.map((each, index) => [index + 1, () => onScreen(each)])),
    "?": () => setHelping(true),
  });
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  useLayoutEffect(() => {
    document.title = `${waiting > 0 ? `(${waiting}) ` : ""}${visibleLine(names)} · YSFOML review`;
    document.querySelector("link[rel=icon]")?.setAttribute("href", waiting > 0 ? "/icon-waiting.svg" : "/icon.svg");
  }, [names, waiting]);
  return (
    <header class="top">
      <img src="/icon.svg" alt="" width="24" height="24" />
      <h1>YSFOML</h1>
      <nav aria-label="Screens">
        {screens.map((each) => (
          <button type="button" aria-current={each === screen && "page"} onClick={() => onScreen(each)}>
            {SCREENS[each]} {each === "queue" && waiting > 0 && <span class="count">{waiting}</span>}
          </button>
        ))}
      </nav>
      <span class="base" title={folders.map(visibleLine).join("\n")}>
        <Path path={folders.length > 1 ? names : (folders[0] ?? "")} />
      </span>
      <button type="button" class="help" aria-label="Keys and theme" onClick={() => setHelping(true)}>
        ?
      </button>
      {isHelping && (
        <Dialog title="Keys and theme" onClose={() => setHelping(false)}>
          <dl class="facts">
            {Object.entries(SHORTCUTS).map(([keys, meaning]) => [
              <dt>
                {keys.split(" ").map((key) => (
                  <kbd>{key}</kbd>
                ))}
              </dt>,
              <dd>{meaning}</dd>,
            ])}
          </dl>
          <div class="buttons">
            <Switch
              label="Theme"
              options={{ system: "System", light: "Light", dark: "Dark" }}
              value={theme}
              onChange={setTheme}
            />
            <Button onClick={() => setHelping(false)}>Close</Button>
          </div>
        </Dialog>
      )}
    </header>
  );
}

/** Good news goes by itself; a failure stays until it is dismissed. */
export function Toast({ notice, onClose }: { notice?: Notice; onClose(): void }): VNode {
  useEffect(() => {
    const timer = notice && notice.tone !== "bad" ? setTimeout(onClose, NOTICE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [notice]);
  const action = notice?.action;
  return (
    <div class="toasts" aria-live="polite">
      {notice && (
        <div class={`toast ${notice.tone ?? ""}`}>
          <p>
            <Text text={notice.text} />
          </p>
          {action && (
            <Button
              onClick={() => {
                onClose();
                action.run();
              }}
            >
              {action.label}
            </Button>
          )}
          <button type="button" class="help" aria-label="Dismiss" onClick={onClose}>
            ×
          </button>
        </div>
      )}
    </div>
  );
}
