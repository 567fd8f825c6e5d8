import type { CodeSent, OwnUser, PersonalData, SignInMethods } from "../api.generated.ts";
import { GatewayError } from "../errors.ts";
import { getPasskey, supportsPasskeys } from "../webauthn.ts";
import { Devices, Passkeys, Totp } from "./account.ts";
import type { Caller } from "./caller.ts";
import type { Keeper } from "./keeper.ts";
import { Follower, type OutsideTokens } from "./outside.ts";
import { wholeExport } from "./personal-data.ts";
import { Identities, ProviderFlow, type ProviderReturn, type ProviderStart } from "./providers.ts";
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
  readonly identities: Identities;
  readonly passkeys: Passkeys;
  readonly totp: Totp;
  readonly #caller: Caller;
  readonly #keeper: Keeper;
  readonly #flow: ProviderFlow;
  #follower?: Follower;
  #becomingGuest?: Promise<Session>;

  constructor(caller: Caller, keeper: Keeper, storedName: string) {
    this.#caller = caller;
    this.#keeper = keeper;
    this.devices = new Devices(caller);
    this.#flow = new ProviderFlow(caller, storedName);
    this.identities = new Identities(caller, this.#flow);
    this.passkeys = new Passkeys(caller);
    this.totp = new Totp(caller);
  }

  /** Null for a visitor. It is the same object until something changes. */
  get session(): Session | null {
    return this.#keeper.session;
  }

  /** The same, once an asynchronous store has been read, and an outside service that is followed has been asked. */
  loadSession(): Promise<Session | null> {
    return this.#caller.loadSession();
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

  /** Takes a session that came from elsewhere, such as your server. */
  async setSession(session: Session): Promise<Session> {
    if (!session?.token || !session.user?.id) throw new GatewayError("A session is { token, expiresAt, user }.");
    return this.#keeper.start(session);
  }

  register({ name, email, password }: { name: string; email: string; password: string }): Promise<Session> {
    return this.#signIn(this.#caller.asNewcomer("POST /api/auth/tenant/register", { body: { name, email, password } }));
  }

  signInWithPassword({ email, password }: { email: string; password: string }): Promise<Session> {
    return this.#signIn(this.#caller.asNewcomer("POST /api/auth/tenant/login", { body: { email, password } }));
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
    return this.#signIn(this.#caller.asNewcomer("POST /api/auth/tenant/passkey", { body }));
  }

  /** Gives the present session if there is one, since a second guest would not have the first one's records. */
  signInAsGuest(): Promise<Session> {
    this.#becomingGuest ??= this.#becomeGuest().finally(() => (this.#becomingGuest = undefined));
    return this.#becomingGuest;
  }

  /** Leaves this page for the provider's. The page at `returnTo` then calls `finishProvider`. */
  signInWithProvider(start: ProviderStart): Promise<void> {
    return this.#flow.begin(start, { isLink: false });
  }

  /** Call it as the page loads. It gives null unless a provider has just sent the browser back. */
  async finishProvider(): Promise<ProviderReturn | null> {
    const returned = await this.#flow.finish();
    if (!returned) return null;
    // A link answers with the session that began it, which must be neither replaced nor ended.
    return returned.isLink ? returned : { ...returned, session: await this.#signIn(returned.session) };
  }

  /** Exchanges an outside token once. `follow` keeps such a session fresh. */
  signInWithToken({ provider, token }: { provider: string; token: string }): Promise<Session> {
    const input = { params: { slug: provider }, body: { token } };
    return this.#signIn(this.#caller.asNewcomer("POST /api/auth/tenant/providers/{slug}/exchange", input));
  }

  /** From now on, the session is that of whoever is signed in to an outside service. Gives the first one. */
  follow(source: OutsideTokens): Promise<Session | null> {
    const follower = new Follower(this.#caller, this.#keeper, source);
    this.#setFollower(follower);
    return follower.load();
  }

  /** The present session stays until it ends. */
  stopFollowing(): void {
    this.#setFollower(undefined);
  }

  /** Finishes a sign-in that threw `SECOND_FACTOR_REQUIRED`, with that error's ticket. A recovery code works too. */
  passSecondFactor({ ticket, code }: { ticket: string; code: string }): Promise<Session> {
    const answer = this.#caller.asVisitor("POST /api/auth/tenant/second-factor", { body: { ticket, code } });
    return this.#signIn(answer, this.#follower?.personWith(ticket));
  }

  /** Forgets the session at once. It throws if the gateway could not be told, since the token then still works. */
  async signOut(): Promise<void> {
    if (this.#follower) await this.#follower.leave();
    const session = await this.#keeper.load();
    if (!session) return;
    try {
      await this.#keeper.end(session.token, "signed-out");
    } finally {
      await this.#caller.revoke(session);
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

  /** The account, and all the records that name it as far as the user may read them. */
  exportData(): Promise<PersonalData> {
    return wholeExport((cursor) => this.#caller.asUser("GET /api/auth/tenant/me/export", { query: { cursor } }));
  }

  /** Deletes the account for good, and signs out. It needs `selfDeletionEnabled` and a recent sign-in. */
  async deleteAccount(): Promise<void> {
    const session = await this.#caller.requireSession();
    await this.#caller.as(session, "DELETE /api/auth/tenant/me");
    if (this.#follower) await this.#follower.leave();
    await this.#keeper.end(session.token, "signed-out");
  }

  /** Signing in again would otherwise leave the earlier session among the user's devices. */
  async #signIn(answer: Session | Promise<Session>, outsidePerson?: string): Promise<Session> {
    const [signedIn, earlier] = [await answer, await this.#keeper.load()];
    const session = await this.#keeper.start(signedIn, outsidePerson);
    // Registering has ended a guest's token already.
    if (earlier?.user.id === session.user.id && !earlier.isGuest) await this.#caller.revoke(earlier).catch(() => {});
    return session;
  }

  async #becomeGuest(): Promise<Session> {
    const present = await this.loadSession();
    if (present) return present;
    const guest = await this.#caller.asVisitor("POST /api/auth/tenant/guest");
    return (await this.#keeper.load()) ?? this.#keeper.start({ ...guest, isGuest: true });
  }

  #setFollower(follower: Follower | undefined): void {
    this.#follower?.stop();
    this.#follower = follower;
    this.#caller.renewal = follower;
    this.#keeper.observer = follower;
  }

  async #noteUser<User extends Session["user"]>(session: Session, user: User): Promise<User> {
    const { id, email, name, role } = user;
    if (id === session.user.id) await this.#keeper.update(session.token, { id, email, name, role });
    return user;
  }
}
