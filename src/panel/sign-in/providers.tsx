import { useState } from "preact/hooks";
import type { Client, SignInMethods } from "../../client/index.ts";
import { Notice } from "../ui/states.tsx";
import { leaveFor, type Trip } from "./trip.ts";

type Offered = SignInMethods["providers"];

/** An issuer of outside tokens has no page to send anybody to. */
export const withButtons = (offered?: SignInMethods): Offered =>
  offered?.providers.filter(({ kind }) => kind !== "jwt") ?? [];

interface Props extends Pick<Trip, "purpose" | "tenant"> {
  /** Signed in for a link, and otherwise not. */
  client: Client;
  providers: Offered;
}

export function ProviderButtons({ client, providers, purpose, tenant }: Props) {
  const [{ busy, error }, setState] = useState<{ busy?: string; error?: string }>({});

  async function leave({ slug, name }: Offered[number]) {
    if (busy) return;
    setState({ busy: slug });
    try {
      await leaveFor(client, slug, { purpose, tenant, name });
      setState({});
    } catch (error) {
      setState({ error: (error as Error).message });
    }
  }

  if (providers.length === 0) return null;
  return (
    <>
      <div class="buttons providers">
        {providers.map((provider) => (
          <button key={provider.slug} type="button" aria-busy={busy === provider.slug} onClick={() => leave(provider)}>
            {purpose === "link" ? "Link" : "Continue with"} {provider.name}
          </button>
        ))}
      </div>
      {error && <Notice tone="bad">{error}</Notice>}
    </>
  );
}
