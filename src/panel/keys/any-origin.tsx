import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { loadSettings } from "../settings/load.ts";
import { Notice } from "../ui/states.tsx";

/** For a public key without origins of its own, which falls back on the tenant's. */
export function AnyOriginWarning() {
  const session = useSession();
  const { data, error } = useResource(() => loadSettings(session));
  if (error) return <Notice tone="warning">The key lists no origin, and the tenant's list could not be read.</Notice>;
  if (!data || data.allowedOrigins.length > 0) return null;
  return <Notice tone="warning">Neither the key nor the tenant lists an origin, so any site can use this key.</Notice>;
}
