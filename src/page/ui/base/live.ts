import { createContext } from "preact";
import { useCallback, useContext, useEffect, useRef, useState } from "preact/hooks";
import { explain } from "../../../common/errors.ts";
import { call, Locked, listen, type Overview } from "./api.ts";

const RETRY_MS = 2000;
/** A hand edit makes an operation stale, and a grant runs out, without any event. */
const RECHECK_MS = 30_000;

export type Connection = "connecting" | "live" | "lost" | "locked";

export interface Notice {
  text: string;
  tone?: "good" | "bad";
  action?: { label: string; run(): void };
}

/** What a review needs from the page or the card that holds it. */
export interface Container {
  isLive: boolean;
  /** Goes up whenever a record may have been added to the log, such as a mark from another screen. */
  records: number;
  refresh(): Promise<unknown>;
  notify(notice: Notice): void;
}

/** What every screen of the page shares. */
export interface Shell extends Container {
  overview: Overview;
  refresh(): Promise<Overview | undefined>;
  /** Goes to an operation, in the queue or in history. */
  open(id: string): Promise<void>;
  /** Queues the reverse of an operation and goes to it. */
  undo(id: string): Promise<void>;
}

export const ShellContext = createContext<Container | undefined>(undefined);
export const useContainer = (): Container => useContext(ShellContext) as Container;
export const useShell = (): Shell => useContext(ShellContext) as Shell;

interface Live extends Pick<Shell, "refresh" | "records"> {
  overview?: Overview;
  connection: Connection;
  /** Why the queue cannot be read, though the server answers. */
  fault?: string;
}

/** Keeps the overview current, and calls `onAsked` when an agent asks for an operation to be shown. */
export function useLive(onAsked: (id: string) => void): Live {
  const [state, setState] = useState<Pick<Live, "overview" | "fault">>({});
  const [connection, setConnection] = useState<Connection>("connecting");
  const [records, setRecords] = useState(0);
  const loads = useRef<{ last: Promise<unknown>; next?: Promise<Overview | undefined> }>({ last: Promise.resolve() });
  const asked = useRef(onAsked);
  asked.current = onAsked;

  // One request at a time, and at most one behind it, however fast the events come.
  const refresh = useCallback(() => {
    const queue = loads.current;
    queue.next ??= queue.last.then(async () => {
      queue.next = undefined;
      try {
        const overview = await call("overview", {});
        setState({ overview });
        return overview;
      } catch (error) {
        setState(({ overview }) => ({ overview, fault: explain(error) }));
        return undefined;
      }
    });
    queue.last = queue.next;
    return queue.next;
  }, []);

  useEffect(() => {
    const connect = async (): Promise<void> => {
      const error = await listen((event) => {
        setConnection("live");
        if (event.kind === "show") asked.current(event.id);
        else if (event.kind === "recorded") setRecords((number) => number + 1);
        else void refresh();
      }).catch((thrown: unknown) => thrown);
      setConnection(error instanceof Locked ? "locked" : "lost");
      if (!(error instanceof Locked)) setTimeout(connect, RETRY_MS);
    };
    const recheck = (): void => void (document.hidden || refresh());
    void connect();
    setInterval(recheck, RECHECK_MS);
    addEventListener("focus", recheck);
  }, [refresh]);

  return { ...state, connection, records, refresh };
}
