import type { Identity } from "../api.generated.ts";
import type { Caller } from "./caller.ts";
import { beginFlow, takeFlow } from "./flow.ts";
import type { Session } from "./session.ts";

export interface ProviderStart {
  /** A slug from `methods().providers`. */
  provider: string;
  /** One of the tenant's `returnUrls`, on this origin. The default is this page's address without its query. */
  returnTo?: string;
}

export interface ProviderReturn {
  session: Session;
  provider: string;
  /** The flow was begun by `identities.link`. */
  isLink: boolean;
}

const START = "POST /api/auth/tenant/providers/{slug}/start";

/** The trip to a provider and back, to sign in or to link. */
export class ProviderFlow {
  readonly #caller: Caller;
  readonly #name: string;

  constructor(caller: Caller, storedName: string) {
    this.#caller = caller;
    this.#name = `${storedName}#flow`;
  }

  /** A user's token is what asks the gateway to link, so it is sent for nothing else. */
  begin({ provider, returnTo }: ProviderStart, { isLink }: { isLink: boolean }): Promise<void> {
    const start = (flow: { codeChallenge: string; returnTo: string }) => {
      const input = { params: { slug: provider }, body: { ...flow, ...(returnTo && { returnTo }) } };
      return isLink ? this.#caller.asUser(START, input) : this.#caller.asNewcomer(START, input);
    };
    return beginFlow(this.#name, start, { provider, isLink });
  }

  async finish(): Promise<ProviderReturn | null> {
    const flow = takeFlow<Omit<ProviderReturn, "session">>(this.#name);
    if (!flow) return null;
    const { note, ...body } = flow;
    return { ...note, session: await this.#caller.asVisitor("POST /api/auth/tenant/providers/finish", { body }) };
  }
}

/** The user's accounts at providers, by which they can sign in here. */
export class Identities {
  readonly #caller: Caller;
  readonly #flow: ProviderFlow;

  constructor(caller: Caller, flow: ProviderFlow) {
    this.#caller = caller;
    this.#flow = flow;
  }

  list(): Promise<Identity[]> {
    return this.#caller.asUser("GET /api/auth/tenant/me/identities");
  }

  /** Leaves this page for the provider's. The page at `returnTo` then calls `auth.finishProvider`. */
  link(start: ProviderStart): Promise<void> {
    return this.#flow.begin(start, { isLink: true });
  }

  /** For a provider of the kind `jwt`. */
  async linkToken({ provider, token }: { provider: string; token: string }): Promise<void> {
    const input = { params: { slug: provider }, body: { token, link: true } };
    await this.#caller.asUser("POST /api/auth/tenant/providers/{slug}/exchange", input);
  }

  /** The gateway refuses to remove the user's last way in. */
  async unlink(id: string): Promise<void> {
    await this.#caller.asUser("DELETE /api/auth/tenant/me/identities/{id}", { params: { id } });
  }
}
