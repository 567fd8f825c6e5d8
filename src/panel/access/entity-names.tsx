import { entityNames } from "../fields/known.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";

/** Suggestions for an input whose `list` is `id`. Any other name is fine too, so a failure to load is not shown. */
export function EntityNames({ id }: { id: string }) {
  const { api } = useSession();
  const { data = [] } = useResource(() => entityNames(api));
  return (
    <datalist id={id}>
      {data.map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}
