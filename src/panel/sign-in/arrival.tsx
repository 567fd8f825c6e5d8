import { useResource } from "../hooks.ts";
import { gateway } from "../session.ts";
import { Doorstep } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { useSignInSteps } from "./steps.tsx";
import type { Arrival } from "./trip.ts";

interface Props {
  arrival: Arrival;
  /** With a token if the trip signed somebody in. */
  onEnd(token?: string): void;
}

/** Ends a trip to a provider: it links, or signs in and asks for the second factor, or says what went wrong. */
export function ArrivalScreen({ arrival, onEnd }: Props) {
  const { trip } = arrival;
  const isLink = trip?.purpose === "link";
  const { step, finish } = useSignInSteps(async ({ token }) => onEnd(token), onEnd);
  const outcome = useResource(async () => {
    if ("error" in arrival) throw arrival.error;
    const client = gateway.with({ tenant: arrival.trip.tenant });
    const attempt = client.call("POST /api/auth/tenant/providers/finish", {
      body: { ...arrival.proof, register: false },
    });
    await (isLink ? attempt : finish(client, attempt));
    return true;
  });
  const goOn = (label: string) => (
    <button type="button" class="primary" onClick={() => onEnd()}>
      {label}
    </button>
  );

  return (
    <Doorstep title={trip ? `${isLink ? "Link" : "Sign in with"} ${trip.name}` : "Sign in"}>
      {outcome.error ? (
        <>
          <Notice tone="bad">{outcome.error.message}</Notice>
          {goOn("Go back")}
        </>
      ) : (
        <Loaded resource={outcome}>
          {() =>
            isLink ? (
              <>
                <Notice tone="good">It is linked, and now signs you in.</Notice>
                {goOn("Continue")}
              </>
            ) : (
              step
            )
          }
        </Loaded>
      )}
    </Doorstep>
  );
}
