// What `fyso-gateway-client`, `fyso-gateway/client` and the gateway's `/client.js` export.
export type * from "./api.generated.ts";
export { Client } from "./client.ts";
export { GatewayError } from "./errors.ts";
export type { RecordPage, RecordQuery, Records, Stored } from "./records.ts";
export type { Input, Item, Output, PagedRoute, Route } from "./routes.ts";
export type { Connection } from "./transport.ts";
export type { Operators, Where } from "./where.ts";
