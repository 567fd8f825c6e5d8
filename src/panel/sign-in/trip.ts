import { beginFlow, takeFlow } from "../../client/auth/flow.ts";
import { type Client, GatewayError } from "../../client/index.ts";

export const PANEL_URL = `${location.origin}/admin`;

export const NOT_A_RETURN_URL = `To use a provider in this panel, an owner must add ${PANEL_URL} to the return URLs, under Providers.`;

const FLOW_KEY = "fyso-gateway:flow";
const TRIP_KEY = "fyso-gateway:trip";

/** What the panel remembers while the tab is at a provider. It is needed after a failure too, so it is no flow's note. */
export interface Trip {
  purpose: "sign-in" | "link";
  tenant: string;
  /** The provider's. */
  name: string;
  /** The screen that was left. */
  from: string;
}

export type Arrival = { trip?: Trip; error: Error } | { trip: Trip; proof: { ticket: string; codeVerifier: string } };

export const leaveFor = (client: Client, slug: string, trip: Omit<Trip, "from">) =>
  beginFlow(FLOW_KEY, async ({ codeChallenge }) => {
    const body = { codeChallenge, returnTo: PANEL_URL };
    const started = await client
      .call("POST /api/auth/tenant/providers/{slug}/start", { params: { slug }, body })
      .catch((error) => {
        throw error instanceof GatewayError && error.details?.includes("returnTo")
          ? new Error(NOT_A_RETURN_URL)
          : error;
      });
    sessionStorage.setItem(TRIP_KEY, JSON.stringify({ ...trip, from: location.search + location.hash }));
    return started;
  });

/** What a provider has sent this tab back with, if anything. The URL is then that of the screen that was left. */
export function takeArrival(): Arrival | undefined {
  const trip: Trip | undefined = JSON.parse(sessionStorage.getItem(TRIP_KEY) ?? "null") ?? undefined;
  let arrival: Arrival;
  try {
    const flow = takeFlow(FLOW_KEY);
    if (!flow || !trip) return undefined;
    arrival = { trip, proof: { ticket: flow.ticket, codeVerifier: flow.codeVerifier } };
  } catch (error) {
    arrival = { trip, error: error as Error };
  }
  sessionStorage.removeItem(TRIP_KEY);
  history.replaceState(null, "", PANEL_URL + (trip?.from ?? ""));
  return arrival;
}
