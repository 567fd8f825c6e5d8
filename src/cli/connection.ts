import { parseArgs } from "node:util";
import { Client } from "../client/index.ts";
import { isAdminRole } from "../rules/roles.ts";
import { CliError } from "./errors.ts";
import { readGatewayUrl } from "./flags.ts";

export const CONNECTION_HELP = `It is set up through the environment:

  FYSO_API_KEY  An API key (fyso_ak_…), or the operator token.
  FYSO_API_URL  The gateway's API, such as http://127.0.0.1:8787/api`;

/** For `parseArgs`. Only the operator token needs it: a key names its own tenant. */
export const TENANT_FLAG = { tenant: { type: "string" } } as const;

export function connect(help: string, tenant?: string): Client {
  const credential = process.env.FYSO_API_KEY?.trim();
  const url = process.env.FYSO_API_URL;
  if (!credential || !url) {
    const missing = [!credential && "FYSO_API_KEY", !url && "FYSO_API_URL"].filter(Boolean).join(" and ");
    throw new CliError(`Set ${missing} in the environment.\n\n${help}`);
  }
  return new Client({ url: readGatewayUrl("FYSO_API_URL", url), credential, tenant });
}

/** For commands that move all of a tenant's data. Anybody but an admin would silently get a part of it. */
export async function connectAsAdmin(args: string[], help: string) {
  const { values, positionals } = parseArgs({
    args,
    options: { ...TENANT_FLAG, all: { type: "boolean" } },
    allowPositionals: true,
  });
  const [file, ...others] = positionals;
  if (!file || others.length > 0) throw new CliError(`Name one file.\n\n${help}`);
  const gateway = connect(help, values.tenant);
  const { role, tenant } = await gateway.call("GET /api/auth/me");
  if (!isAdminRole(role)) throw new CliError("FYSO_API_KEY must be an API key (fyso_ak_…) or the operator token.");
  if (!tenant) throw new CliError("With the operator token, name the tenant with --tenant SLUG.");
  if (values.all && role !== "owner") throw new CliError("--all is for owners, API keys and the operator.");
  return { gateway, tenant: tenant.slug, file, isWhole: values.all === true };
}
