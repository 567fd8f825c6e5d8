import { useState } from "preact/hooks";
import { type Resource, useResource } from "../hooks.ts";

interface Pages<Item> extends Resource<{ items: Item[] }> {
  /** Each is missing at its end of the list. */
  back?(): void;
  forward?(): void;
}

/** One page of a list at a time. A new `key` starts again from the first. */
export function usePages<Item>(
  load: (cursor?: string) => Promise<{ items: Item[]; nextCursor?: string }>,
  key: string,
): Pages<Item> {
  /** `cursors` leads from the first page to the one that is shown. */
  const [trail, setTrail] = useState({ key, cursors: [] as string[] });
  if (trail.key !== key) setTrail({ key, cursors: [] });
  const cursors = trail.key === key ? trail.cursors : [];
  const page = useResource(() => load(cursors.at(-1)), JSON.stringify([key, cursors]));
  const next = page.data?.nextCursor;
  return {
    ...page,
    back: cursors.length > 0 ? () => setTrail({ key, cursors: cursors.slice(0, -1) }) : undefined,
    forward: next ? () => setTrail({ key, cursors: [...cursors, next] }) : undefined,
  };
}

export function Pager({ of, back, forward }: { of: Pages<unknown>; back: string; forward: string }) {
  if (!of.back && !of.forward) return null;
  return (
    <div class="buttons">
      <button type="button" disabled={!of.back} onClick={of.back}>
        {back}
      </button>
      <button type="button" disabled={!of.forward} onClick={of.forward}>
        {forward}
      </button>
    </div>
  );
}
