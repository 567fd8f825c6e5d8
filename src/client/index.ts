// What `fyso-gateway-client`, `fyso-gateway/client` and the gateway's `/client.js` export.
export type * from "./api.generated.ts";
export type { Auth } from "./auth/auth.ts";
export type { OutsideTokens } from "./auth/outside.ts";
export { wholeExport } from "./auth/personal-data.ts";
export type { ProviderReturn } from "./auth/providers.ts";
export type { Session, SessionChange, SessionListener } from "./auth/session.ts";
export type { KeepSession, SessionStore } from "./auth/stores.ts";
export { Client, type ClientOptions } from "./client.ts";
export { GatewayError } from "./errors.ts";
export type { RecordQuery, Stored, ValuesQuery } from "./query.ts";
export type {
  CreateOptions,
  ReadOptions,
  RecordPage,
  Records,
  UncountedPage,
  UpdateOptions,
  Versioned,
  WriteOptions,
} from "./records.ts";
export type { Input, Item, Output, PagedRoute, Route } from "./routes.ts";
export type { CallOptions, Connection } from "./transport.ts";
export type { Operators, Where } from "./where.ts";
