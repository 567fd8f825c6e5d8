import type { ClientAuth } from "oauth4webapi";
import { secretOf } from "../../rows.ts";
import type { Connection } from "./kind.ts";

export const inBody =
  (secret: string | undefined): ClientAuth =>
  (_server, { client_id }, body) => {
    body.set("client_id", client_id);
    if (secret) body.set("client_secret", secret);
  };

/** oauth4webapi also escapes `-`, `_` and `.` here, which providers that do not decode the header refuse. */
export const inHeader =
  (secret: string): ClientAuth =>
  (_server, { client_id }, _body, headers) =>
    headers.set("Authorization", `Basic ${btoa(`${encodeURIComponent(client_id)}:${encodeURIComponent(secret)}`)}`);

export const secretInBody = ({ call, provider }: Connection) => inBody(secretOf(call.config, provider));
