// Nobody can point a real domain at this machine, so `dev` answers the gateway's DNS questions from a file.
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { CliError } from "../errors.ts";
import { LOOPBACK } from "./ports.ts";
import type { State } from "./state.ts";

type Settings = Record<string, string | undefined>;

const TYPE_NUMBERS: Record<string, number> = { TXT: 16, CNAME: 5 };

const recordsFile = ({ folder }: State) => join(folder, "dns.txt");

const howToAdd = (state: State) => `Add each record to ${recordsFile(state)} as a line: TYPE NAME VALUE.`;

async function answer(state: State, query: URLSearchParams) {
  const text = await readFile(recordsFile(state), "utf8").catch(() => "");
  const Answer = text.split("\n").flatMap((line) => {
    const [type = "", name = "", data] = line.trim().split(/\s+/);
    const isAsked =
      type.toUpperCase() === query.get("type") && name.toLowerCase().replace(/\.$/, "") === query.get("name");
    return isAsked && data ? [{ name, type: TYPE_NUMBERS[type.toUpperCase()], TTL: 0, data }] : [];
  });
  return { Status: 0, Answer, Comment: `This local gateway does not ask real DNS. ${howToAdd(state)}` };
}

/** The URL of the resolver for this run: the user's own, or else one that reads the file. Never the default. */
export async function localResolver(state: State, settings: Settings): Promise<string> {
  if (settings.SAAS_ZONE_ID && settings.SAAS_API_TOKEN && !settings.SAAS_API_URL)
    throw new CliError(
      "A local gateway must not order real custom hostnames, which are billed. Remove SAAS_ZONE_ID, or set SAAS_API_URL to a stand-in.",
    );
  if (settings.DNS_RESOLVER_URL) return settings.DNS_RESOLVER_URL;
  const server = createServer(async (request, response) => {
    const reply = await answer(state, new URLSearchParams(request.url?.split("?")[1]));
    response.writeHead(200, { "Content-Type": "application/dns-json" }).end(JSON.stringify(reply));
  });
  await once(server.listen(0, LOOPBACK).unref(), "listening");
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/dns-query`;
}

/** Without the `--`, npm would keep a flag for itself. */
const startCommand = () => (process.env.npm_lifecycle_event === "start" ? "npm start --" : "npx fyso-gateway dev");

export function aboutClaims(state: State, { DOMAIN_TARGET, DNS_RESOLVER_URL }: Settings): string {
  if (!DOMAIN_TARGET)
    return `To try adding a domain, with a file in place of real DNS:\n  ${startCommand()} --var DOMAIN_TARGET:shops.example.com`;
  if (DNS_RESOLVER_URL) return `Domain claims are checked with the resolver at ${DNS_RESOLVER_URL}`;
  return `Domain claims are not checked in real DNS here. ${howToAdd(state)}`;
}
