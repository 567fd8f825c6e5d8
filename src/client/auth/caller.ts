import { GatewayError } from "../errors.ts";
import type { Arguments, Output, Route } from "../routes.ts";
import { type AnyInput, answerOf, type Connection, refusesCredential, send } from "../transport.ts";
import type { Keeper } from "./keeper.ts";
import type { Session } from "./session.ts";

/** Chooses each request's credential, and ends the session when the gateway refuses its token. */
export class Caller {
  readonly #connection: Connection;
  readonly #keeper: Keeper;

  constructor(connection: Connection, keeper: Keeper) {
    this.#connection = connection;
    this.#keeper = keeper;
  }

  /** With the session's token, or else with the client's own credential. */
  async send(session: Session | null, route: Route, input?: AnyInput): Promise<Response> {
    const response = await send(this.#connectionOf(session), route, input);
    if (session && refusesCredential(response)) await this.#keeper.end(session.token, "revoked");
    return response;
  }

  async ask(session: Session | null, route: Route, input?: AnyInput) {
    return answerOf(this.#connectionOf(session), await this.send(session, route, input));
  }

  async as<R extends Route>(session: Session | null, route: R, ...[input]: Arguments<R>): Promise<Output<R>> {
    return (await this.ask(session, route, input)).data as Output<R>;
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
    const session = await this.#keeper.load();
    if (!session) return this.asVisitor(route, ...input);
    const response = await this.send(session, route, input[0]);
    if (!refusesCredential(response)) return (await answerOf(this.#connectionOf(session), response)).data as Output<R>;
    await response.body?.cancel();
    return this.asVisitor(route, ...input);
  }

  /** After a change that may have ended this session too. */
  async checkSession(): Promise<void> {
    await this.asUser("GET /api/auth/me").catch(() => {});
  }

  async requireSession(): Promise<Session> {
    const session = await this.#keeper.load();
    if (!session) throw new GatewayError("Sign in first.", { status: 401, code: "UNAUTHORIZED" });
    return session;
  }

  #connectionOf(session: Session | null): Connection {
    return session ? { ...this.#connection, credential: session.token, onUnauthorized: undefined } : this.#connection;
  }
}
