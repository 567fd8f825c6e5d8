import { Client } from "../client/index.ts";
import { CliError } from "./errors.ts";
import { readGatewayUrl } from "./flags.ts";

export const CONNECTION_HELP = `It is set up through the environment:

  FYSO_API_KEY  An API key (fyso_ak_…), or the operator token.
  FYSO_API_URL  The gateway's API, such as http://127.0.0.1:8787/api`;

/** For `parseArgs`. Only the operator token needs it: a key names its own tenant. */
export const TENANT_FLAG = { tenant: { type: "string" } } as const;

export function connect(help: string, tenant?: string): Client {
  const credential = process.env.FYSO_API_KEY?.trim();
  const address = process.env.FYSO_API_URL;
  if (!credential || !address) {
    const missing = [!credential && "FYSO_API_KEY", !address && "FYSO_API_URL"].filter(Boolean).join(" and ");
    throw new CliError(`Set ${missing} in the environment.\n\n${help}`);
  }
  return new Client({ url: readGatewayUrl("FYSO_API_URL", address), credential, tenant });
}
