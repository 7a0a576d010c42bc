import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

interface Props {
  height: number;
  /** Draws it at once, so that it can be scrolled to. */
  isWanted?: boolean;
  draw(): ComponentChildren;
}

/** Holds a place of about the right height, and draws its content once that comes near the screen. */
export function Lazy({ height, isWanted = false, draw }: Props): ComponentChildren {
  const place = useRef<HTMLDivElement>(null);
  const [isNear, setNear] = useState(false);
  if (isWanted && !isNear) setNear(true);
  useLayoutEffect(() => {
    if (!place.current) return;
    const observer = new IntersectionObserver(
      (entries) => entries.some((each) => each.isIntersecting) && setNear(true),
      {
        rootMargin: "1000px",
      },
    );
    observer.observe(place.current);
    return () => observer.disconnect();
  }, [isNear]);
  return isNear ? draw() : <div ref={place} style={{ height: `${height}px` }} />;
}

interface Batches<T> {
  items: readonly T[];
  size: number;
  itemHeight: number;
  /** The index of an item whose batch is drawn at once. */
  wanted?: number;
  draw(batch: T[]): ComponentChildren;
}

/** A list of any length, drawn a batch at a time as it is scrolled to. */
export function LazyList<T>({ items, size, itemHeight, wanted = -1, draw }: Batches<T>): VNode {
  const batches = Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
  return (
    <>
      {batches.map((batch, index) =>
        index === 0 ? (
          draw(batch)
        ) : (
          <Lazy
            height={batch.length * itemHeight}
            isWanted={Math.floor(wanted / size) === index}
            draw={() => draw(batch)}
          />
        ),
      )}
    </>
  );
}
