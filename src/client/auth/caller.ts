import { GatewayError } from "../errors.ts";
import type { Arguments, Output, Route } from "../routes.ts";
import { type AnyInput, answerOf, type Connection, refusesCredential, send } from "../transport.ts";
import type { Keeper } from "./keeper.ts";
import type { Session } from "./session.ts";

/** What keeps a session fresh. */
export interface Renewal {
  load(): Promise<Session | null>;
  /** The same user's next session, if there can be one. */
  replace(dead: Session): Promise<Session | null>;
  /** Says that the user has signed out. */
  leave(): Promise<unknown>;
}

/** Chooses each request's credential, and ends the session when the gateway refuses its token. */
export class Caller {
  renewal?: Renewal;
  readonly #connection: Connection;
  readonly #keeper: Keeper;

  constructor(connection: Connection, keeper: Keeper) {
    this.#connection = connection;
    this.#keeper = keeper;
  }

  /** The session that a request should carry now. */
  loadSession(): Promise<Session | null> {
    return (this.renewal ?? this.#keeper).load();
  }

  /**
   * With the session's token, or else with the client's own credential. A dead token is refused before anything is
   * done, so the request can be repeated with a renewed one.
   */
  async send(session: Session | null, route: Route, input?: AnyInput): Promise<Response> {
    const response = await send(this.#connectionOf(session), route, input);
    if (!session || !refusesCredential(response)) return response;
    const renewed = await this.renewal?.replace(session);
    if (!renewed) {
      await this.#keeper.end(session.token, "revoked");
      return response;
    }
    await response.body?.cancel();
    return this.#sendOnce(renewed, route, input);
  }

  async ask(session: Session | null, route: Route, input?: AnyInput) {
    const response = await this.send(session, route, input);
    return { answer: await answerOf(this.#connectionOf(session), response, input?.signal), headers: response.headers };
  }

  async as<R extends Route>(session: Session | null, route: R, ...[input]: Arguments<R>): Promise<Output<R>> {
    return (await this.ask(session, route, input)).answer.data as Output<R>;
  }

  asVisitor<R extends Route>(route: R, ...input: Arguments<R>): Promise<Output<R>> {
    return this.as(null, route, ...input);
  }

  async asUser<R extends Route>(route: R, ...input: Arguments<R>): Promise<Output<R>> {
    return this.as(await this.requireSession(), route, ...input);
  }

  /**
   * For a route that visitors may call, but that should know who is signed in. A dead token is refused before anything
   * is spent, so the visitor can still go on.
   */
  async asEither<R extends Route>(route: R, ...input: Arguments<R>): Promise<Output<R>> {
    return this.#asOrAsVisitor(await this.#keeper.load(), route, ...input);
  }

  /** For a way in. It carries a guest's token, so that the guest keeps their id, but never a user's. */
  async asNewcomer<R extends Route>(route: R, ...input: Arguments<R>): Promise<Output<R>> {
    const session = await this.#keeper.load();
    return this.#asOrAsVisitor(session?.isGuest ? session : null, route, ...input);
  }

  /** Ends a session at the gateway. One that is dead already is no failure. */
  async revoke(session: Session): Promise<void> {
    const response = await this.#sendOnce(session, "POST /api/auth/tenant/logout");
    await answerOf(this.#connectionOf(session), response).catch((error: GatewayError) => {
      if (error.status !== 401) throw error;
    });
  }

  /** After a change that may have ended this session too. The user asked for that, so it is not renewed. */
  async checkSession(): Promise<void> {
    const session = await this.#keeper.load();
    if (!session) return;
    const response = await send(this.#connectionOf(session), "GET /api/auth/me").catch(() => undefined);
    await response?.body?.cancel();
    if (!response || !refusesCredential(response)) return;
    await this.renewal?.leave();
    await this.#keeper.end(session.token, "revoked");
  }

  async requireSession(): Promise<Session> {
    const session = await this.loadSession();
    if (!session) throw new GatewayError("Sign in first.", { status: 401, code: "UNAUTHORIZED" });
    return session;
  }

  async #sendOnce(session: Session, route: Route, input?: AnyInput): Promise<Response> {
    const response = await send(this.#connectionOf(session), route, input);
    if (refusesCredential(response)) await this.#keeper.end(session.token, "revoked");
    return response;
  }

  async #asOrAsVisitor<R extends Route>(session: Session | null, route: R, ...input: Arguments<R>): Promise<Output<R>> {
    if (!session) return this.asVisitor(route, ...input);
    const response = await this.#sendOnce(session, route, input[0]);
    if (!refusesCredential(response)) return (await answerOf(this.#connectionOf(session), response)).data as Output<R>;
    await response.body?.cancel();
    return this.asVisitor(route, ...input);
  }

  #connectionOf(session: Session | null): Connection {
    return session ? { ...this.#connection, credential: session.token, onUnauthorized: undefined } : this.#connection;
  }
}
