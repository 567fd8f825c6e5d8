const TIMEOUT_MS = 60_000;

interface Hooks {
  /** The present one, which a new sign-in replaces. */
  credential(): string;
  /** False if the user declines. */
  signInAgain(): Promise<boolean>;
  onRestricted(): void;
  /** Gives up the requests that are under way, and refuses later ones. */
  ended: AbortSignal;
}

function codeIn(body: string): string | undefined {
  try {
    return JSON.parse(body).error.code;
  } catch {
    return undefined;
  }
}

/**
 * The `fetch` of every screen. A request that needs a recent sign-in waits for one, and is then sent again. So the screen
 * sees only a slow answer, and keeps what was typed.
 */
export const sessionFetch = ({ credential, signInAgain, onRestricted, ended }: Hooks) =>
  async function send(url: string, init: RequestInit): Promise<Response> {
    const sent = credential();
    const headers = new Headers(init.headers);
    headers.set("Authorization", `Bearer ${sent}`);
    // The time that the user takes to sign in must not count against the request.
    const signal = AbortSignal.any([ended, AbortSignal.timeout(TIMEOUT_MS)]);
    const response = await fetch(url, { ...init, headers, signal });
    if (response.status !== 401 && response.status !== 403) return response;

    const body = await response.text();
    const code = codeIn(body);
    const isReplaced = sent !== credential();
    if (isReplaced || (code === "RECENT_SIGN_IN_REQUIRED" && (await signInAgain()))) return send(url, init);
    if (code === "SECOND_FACTOR_ENROLMENT_REQUIRED" || code === "EMAIL_NOT_VERIFIED") onRestricted();
    return new Response(body, response);
  };
