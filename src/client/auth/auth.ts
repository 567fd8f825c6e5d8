import type { CodeSent, OwnUser, SignInMethods } from "../api.generated.ts";
import { GatewayError } from "../errors.ts";
import { getPasskey, supportsPasskeys } from "../webauthn.ts";
import { Devices, Passkeys, Totp } from "./account.ts";
import type { Caller } from "./caller.ts";
import type { Keeper } from "./keeper.ts";
import type { Session, SessionListener } from "./session.ts";

/**
 * Signs a person in and out, and manages their account. While they are signed in, the client acts as them.
 *
 * ```ts
 * const { auth } = new Client({ url, credential: "fyso_pk_…", keepSession: "localStorage" });
 * const { user } = await auth.signInWithPasskey();
 * ```
 */
export class Auth {
  readonly devices: Devices;
  readonly passkeys: Passkeys;
  readonly totp: Totp;
  readonly #caller: Caller;
  readonly #keeper: Keeper;

  constructor(caller: Caller, keeper: Keeper) {
    this.#caller = caller;
    this.#keeper = keeper;
    this.devices = new Devices(caller);
    this.passkeys = new Passkeys(caller);
    this.totp = new Totp(caller);
  }

  /** Null for a visitor. It is the same object until something changes. */
  get session(): Session | null {
    return this.#keeper.session;
  }

  /** The same, once an asynchronous store has been read. */
  loadSession(): Promise<Session | null> {
    return this.#keeper.load();
  }

  /** Tells of every later change, in this tab or another. Gives the function that stops it. */
  onChange(listener: SessionListener): () => void {
    return this.#keeper.listen(listener);
  }

  /** What a form can offer here: `passkey` also needs a browser that has them. */
  async methods(): Promise<SignInMethods> {
    const methods = await this.#caller.asVisitor("GET /api/auth/tenant/methods");
    return { ...methods, passkey: methods.passkey && supportsPasskeys() };
  }

  /** Every way in ends here. Call it yourself with a session that came from elsewhere, such as your server. */
  async setSession(session: Session): Promise<Session> {
    if (!session?.token || !session.user?.id) throw new GatewayError("A session is { token, expiresAt, user }.");
    return this.#keeper.start(session);
  }

  register({ name, email, password }: { name: string; email: string; password: string }): Promise<Session> {
    return this.#signIn(this.#caller.asVisitor("POST /api/auth/tenant/register", { body: { name, email, password } }));
  }

  signInWithPassword({ email, password }: { email: string; password: string }): Promise<Session> {
    return this.#signIn(this.#caller.asVisitor("POST /api/auth/tenant/login", { body: { email, password } }));
  }

  /** Mails a code for `signInWithCode`. */
  sendCode({ email }: { email: string }): Promise<CodeSent> {
    return this.#caller.asVisitor("POST /api/auth/tenant/code", { body: { email } });
  }

  /** Registers a newcomer too, under `name`. */
  signInWithCode({ handle, code, name }: { handle: string; code: string; name?: string }): Promise<Session> {
    const body = { handle, code, name: name || undefined };
    return this.#signIn(this.#caller.asEither("POST /api/auth/tenant/code/confirm", { body }));
  }

  /** Opens the browser's prompt. With `autofill`, it waits for a choice in a field with `autocomplete="webauthn"`. */
  async signInWithPasskey({ autofill }: { autofill?: boolean } = {}): Promise<Session> {
    const body = await getPasskey(await this.#caller.asVisitor("POST /api/auth/tenant/passkey/options"), { autofill });
    return this.#signIn(this.#caller.asVisitor("POST /api/auth/tenant/passkey", { body }));
  }

  /** Finishes a sign-in that threw `SECOND_FACTOR_REQUIRED`, with that error's ticket. A recovery code works too. */
  passSecondFactor({ ticket, code }: { ticket: string; code: string }): Promise<Session> {
    return this.#signIn(this.#caller.asVisitor("POST /api/auth/tenant/second-factor", { body: { ticket, code } }));
  }

  /** Forgets the session at once. It throws if the gateway could not be told, since the token then still works. */
  async signOut(): Promise<void> {
    const session = await this.#keeper.load();
    if (!session) return;
    try {
      await this.#keeper.end(session.token, "signed-out");
    } finally {
      await this.#revoke(session);
    }
  }

  async sendResetLink({ email }: { email: string }): Promise<void> {
    await this.#caller.asVisitor("POST /api/auth/tenant/forgot-password", { body: { email } });
  }

  /** `token` is in the link's query. All of that user's sessions end. */
  async resetPassword({ token, password }: { token: string; password: string }): Promise<void> {
    await this.#caller.asEither("POST /api/auth/tenant/reset-password", { body: { token, new_password: password } });
    await this.#caller.checkSession();
  }

  /** A user who has no password yet leaves out `currentPassword`. Their other sessions end. */
  async changePassword({ currentPassword, password }: { currentPassword?: string; password: string }): Promise<void> {
    const body = { current_password: currentPassword, new_password: password };
    await this.#caller.asUser("POST /api/auth/tenant/change-password", { body });
  }

  /** Mails a code for `confirmEmail`: to the present address to verify it, or to another to change to it. */
  async sendEmailCode({ email }: { email?: string } = {}): Promise<CodeSent> {
    const body = { email: email ?? (await this.me()).email };
    return this.#caller.asUser("POST /api/auth/tenant/me/email", { body });
  }

  async confirmEmail({ handle, code }: { handle: string; code: string }): Promise<void> {
    const session = await this.#caller.requireSession();
    const { user } = await this.#caller.as(session, "POST /api/auth/tenant/code/confirm", { body: { handle, code } });
    await this.#noteUser(session, user);
  }

  /** The account as the gateway has it now. This also finds out whether the session has been revoked. */
  async me(): Promise<OwnUser> {
    const session = await this.#caller.requireSession();
    return this.#noteUser(session, await this.#caller.as(session, "GET /api/auth/tenant/me"));
  }

  async updateMe({ name }: { name: string }): Promise<OwnUser> {
    const session = await this.#caller.requireSession();
    return this.#noteUser(session, await this.#caller.as(session, "PATCH /api/auth/tenant/me", { body: { name } }));
  }

  /** Signing in again would otherwise leave the earlier session among the user's devices. */
  async #signIn(answer: Promise<Session>): Promise<Session> {
    const [signedIn, earlier] = [await answer, await this.#keeper.load()];
    const session = await this.setSession(signedIn);
    if (earlier?.user.id === session.user.id) await this.#revoke(earlier).catch(() => {});
    return session;
  }

  async #revoke(session: Session): Promise<void> {
    await this.#caller.as(session, "POST /api/auth/tenant/logout").catch((error: GatewayError) => {
      if (error.status !== 401) throw error;
    });
  }

  async #noteUser<User extends Session["user"]>(session: Session, user: User): Promise<User> {
    const { id, email, name, role } = user;
    if (id === session.user.id) await this.#keeper.update(session.token, { id, email, name, role });
    return user;
  }
}
