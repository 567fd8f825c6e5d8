import { useState } from "preact/hooks";

/** What the Content-Security-Policy lets the panel load: any HTTPS address, or one on the gateway itself. */
function loadable(address: string): URL | undefined {
  if (!/^(https?:\/)?\//i.test(address) || !URL.canParse(address, location.origin)) return undefined;
  const url = new URL(address, location.origin);
  return url.protocol === "https:" || url.origin === location.origin ? url : undefined;
}

/**
 * Only for a field that is declared as an image. Loading one tells its host the viewer's IP address, so an address that
 * somebody wrote into any other field stays text.
 */
export function Thumbnail({ address, orText }: { address: string; orText?: boolean }) {
  const [failed, setFailed] = useState<string>();
  const url = failed === address ? undefined : loadable(address);
  if (!url) return orText ? <span class="muted">{address}</span> : null;
  return (
    <img
      class="thumbnail"
      referrerpolicy="no-referrer"
      loading="lazy"
      src={url.href}
      alt={address}
      title={address}
      onError={() => setFailed(address)}
    />
  );
}
