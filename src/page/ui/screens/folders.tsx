// What the page adds when it covers several folders. With one, none of these draws anything.
import type { VNode } from "preact";
import { visibleLine } from "../../../common/visible.ts";
import { useShell } from "../base/live.ts";
import { Line, Path } from "../base/text.tsx";

/** As many of a folder's last names as tell it from the others. */
export function shortName(folder: string, folders: readonly string[]): string {
  const tail = (path: string, names: number): string => path.split(/[\\/]/).slice(-names).join("/");
  let names = 1;
  while (
    folders.some((other) => other !== folder && tail(other, names) === tail(folder, names)) &&
    names < folder.length
  )
    names++;
  return tail(folder, names);
}

export function FolderBadge({ folder }: { folder?: string }): VNode | null {
  const { overview } = useShell();
  if (folder === undefined) return null;
  return (
    <span class="badge folder" title={visibleLine(folder)}>
      <Path path={shortName(folder, overview.folders)} />
    </span>
  );
}

export function UnavailableFolders(): VNode {
  const { overview } = useShell();
  return (
    <>
      {overview.unavailable.map(({ folder, reason }) => (
        <p class="callout warn" role="status" key={folder}>
          <Path path={folder} /> is not shown. <Line text={reason} />
        </p>
      ))}
    </>
  );
}

/** Chooses the folder in which a pasted document's relative paths start. */
export function BaseChoice(props: { chosen?: string; onChoose(base: string | undefined): void }): VNode | null {
  const { base, folders } = useShell().overview;
  if (base !== undefined && folders.length === 1) return null;
  return (
    <label>
      Paths start in{" "}
      <select
        value={props.chosen ?? base ?? ""}
        onChange={({ currentTarget }) => props.onChoose(currentTarget.value || undefined)}
      >
        {base === undefined && <option value="">No folder</option>}
        {folders.map((folder) => (
          <option value={folder}>{visibleLine(shortName(folder, folders))}</option>
        ))}
      </select>
    </label>
  );
}
