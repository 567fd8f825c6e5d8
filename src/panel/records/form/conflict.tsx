import { useEffect, useRef } from "preact/hooks";
import { distinct, type JsonObject, OWN_FIELDS } from "../../../rules/values.ts";
import { useResource } from "../../hooks.ts";
import { useSession } from "../../session.ts";
import { exactly, textOf } from "../../values/exact.ts";
import { declaredField, depthFor, labelIn, memberOf, type Outline } from "../outline.ts";
import { Shown } from "../shown.tsx";
import { isSame } from "./edit.ts";

export interface Conflict {
  before: JsonObject;
  now: JsonObject;
  /** What could not be saved. */
  mine?: JsonObject;
}

export const differences = (before: JsonObject, now: JsonObject): string[] =>
  distinct([...Object.keys(now), ...Object.keys(before)]).filter(
    (name) => !OWN_FIELDS.includes(name) && !isSame(memberOf(before, name), memberOf(now, name)),
  );

export function ConflictNotice({ title, outline, conflict }: { title: string; outline: Outline; conflict: Conflict }) {
  const { before, now, mine = {} } = conflict;
  const box = useRef<HTMLElement>(null);
  useEffect(() => {
    box.current?.scrollIntoView({ block: "nearest" });
  }, [conflict]);
  const records = exactly(useSession().api).records(outline.entity);
  const resolveDepth = depthFor(outline);
  const resolved = useResource(async () => resolveDepth && records.get(textOf(now.id), { resolveDepth }), textOf(now));
  const changed = differences(before, now);
  const clashes = (name: string) => Object.hasOwn(mine, name) && !isSame(mine[name], memberOf(now, name));
  return (
    <section ref={box} class="notice warning conflict" aria-label="Changed meanwhile">
      <strong>{title}</strong>
      {changed.length === 0 && <p>No value that you can see is different.</p>}
      <dl class="members">
        {changed.map((name) => (
          <div key={name}>
            <dt>{labelIn(outline, name)} is now</dt>
            <dd>
              <Shown value={memberOf(resolved.data ?? now, name)} type={declaredField(outline, name)} />
              {clashes(name) && <strong class="below">You changed this too. Saving replaces it with yours.</strong>}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
