import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Holds a place of about the right height, and draws its content once that comes near the screen. */
export function Lazy({ height, draw }: { height: number; draw(): ComponentChildren }): ComponentChildren {
  const place = useRef<HTMLDivElement>(null);
  const [isNear, setNear] = useState(false);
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
  draw(batch: T[]): ComponentChildren;
}

/** A list of any length, drawn a batch at a time as it is scrolled to. */
export function LazyList<T>({ items, size, itemHeight, draw }: Batches<T>): VNode {
  const batches = Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
  return (
    <>
      {batches.map((batch, index) =>
        index === 0 ? draw(batch) : <Lazy height={batch.length * itemHeight} draw={() => draw(batch)} />,
      )}
    </>
  );
}
