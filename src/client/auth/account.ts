import type { Passkey, UserSession } from "../api.generated.ts";
import type { Output } from "../routes.ts";
import { createPasskey } from "../webauthn.ts";
import type { Caller } from "./caller.ts";

/** The user's sessions. */
export class Devices {
  readonly #caller: Caller;

  constructor(caller: Caller) {
    this.#caller = caller;
  }

  list(): Promise<UserSession[]> {
    return this.#caller.asUser("GET /api/auth/tenant/sessions");
  }

  async signOut(id: string): Promise<void> {
    await this.#caller.asUser("DELETE /api/auth/tenant/sessions/{id}", { params: { id } });
    await this.#caller.checkSession();
  }

  async signOutOthers(): Promise<void> {
    await this.#caller.asUser("DELETE /api/auth/tenant/sessions");
  }
}

export class Passkeys {
  readonly #caller: Caller;

  constructor(caller: Caller) {
    this.#caller = caller;
  }

  list(): Promise<Passkey[]> {
    return this.#caller.asUser("GET /api/auth/tenant/me/passkeys");
  }

  /** Opens the browser's prompt. */
  async add({ name }: { name?: string } = {}): Promise<Passkey> {
    const credential = await createPasskey(await this.#caller.asUser("POST /api/auth/tenant/me/passkeys/options"));
    return this.#caller.asUser("POST /api/auth/tenant/me/passkeys", { body: { ...credential, name } });
  }

  async remove(id: string): Promise<void> {
    await this.#caller.asUser("DELETE /api/auth/tenant/me/passkeys/{id}", { params: { id } });
  }
}

/** The user's authenticator app. */
export class Totp {
  readonly #caller: Caller;

  constructor(caller: Caller) {
    this.#caller = caller;
  }

  /** Gives the `secret` to type, and the `uri` for a QR code. Nothing changes until `confirm`. */
  begin(): Promise<Output<"POST /api/auth/tenant/me/totp">> {
    return this.#caller.asUser("POST /api/auth/tenant/me/totp");
  }

  confirm({ code }: { code: string }): Promise<{ recoveryCodes: string[] }> {
    return this.#caller.asUser("POST /api/auth/tenant/me/totp/confirm", { body: { code } });
  }

  replaceRecoveryCodes(): Promise<{ recoveryCodes: string[] }> {
    return this.#caller.asUser("POST /api/auth/tenant/me/recovery-codes");
  }

  async remove(): Promise<void> {
    await this.#caller.asUser("DELETE /api/auth/tenant/me/totp");
  }
}
