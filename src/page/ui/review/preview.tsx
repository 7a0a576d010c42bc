import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { forPerson } from "../../../approval/api/outcome.ts";
import type { Shown } from "../../../approval/api/review-cache.ts";
import { visibleLine } from "../../../common/visible.ts";
import { call } from "../base/api.ts";
import { Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { Line } from "../base/text.tsx";
import { Diff, type Layout } from "./diff.tsx";

function Picture({ url, caption, path }: { url: string; caption: string; path: string }): VNode {
  const [size, setSize] = useState<string | false>();
  return (
    <figure>
      {size !== false && (
        <img
          src={url}
          alt={`${caption}: ${visibleLine(path)}`}
          onLoad={({ currentTarget }) => setSize(`${currentTarget.naturalWidth} × ${currentTarget.naturalHeight}`)}
          onError={() => setSize(false)}
        />
      )}
      <figcaption>
        <strong>{caption}</strong> {size === false ? "cannot be shown as a picture" : size}
      </figcaption>
    </figure>
  );
}

/** A picture before and after, or the text of a PDF or Office file. */
export function Preview(props: {
  shown: Shown;
  index: number;
  path: string;
  layout: Layout;
  isSmall: boolean;
  isMoved: boolean;
}): VNode {
  const { shown, index, path, layout, isSmall, isMoved } = props;
  const { value, error } = useLoaded(() => call("preview", { ids: shown.ids, digest: shown.digest, index }), index);
  if (!value) return <Waiting error={error} />;
  const { pictures, hunks = [], note } = value;
  return (
    <>
      {note && (
        <p class="note">
          <Line text={forPerson(note)} />
        </p>
      )}
      {pictures && (
        <div class={`pictures${isSmall || isMoved ? " thumbnails" : ""}`}>
          {pictures.old && (
            <Picture
              url={pictures.old}
              caption={isMoved ? "Moved" : pictures.next ? "Before" : "Deleted"}
              path={path}
            />
          )}
          {pictures.next && (
            <Picture url={pictures.next} caption={isMoved ? "Moved" : pictures.old ? "After" : "New"} path={path} />
          )}
        </div>
      )}
      {hunks.length > 0 && <Diff hunks={hunks} path="" layout={layout} />}
    </>
  );
}
