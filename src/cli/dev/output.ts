import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { stripVTControlCharacters } from "node:util";
import { DEMO_DOMAIN, type Demo } from "./demo/ensure.ts";
import type { DemoStore } from "./demo/store.ts";
import { onLocalhost } from "./ports.ts";

/** Local mail is not sent: wrangler saves it and prints the file's path. Its text is shown too, for its code or link. */
function mailIn(line: string): string | undefined {
  const path = /^Text: (.*email.*\.txt)$/.exec(stripVTControlCharacters(line))?.[1];
  try {
    return path && `\n${readFileSync(path, "utf8")}`;
  } catch {
    return undefined;
  }
}

/** The Worker logs each request itself. Wrangler's line would repeat it, with a path that can hold a token. */
const WRANGLERS_REQUEST_LINE = /^\[wrangler:\w+\] [A-Z]+ \/\S* \d{3} /;

/** The hourly job's line is worth showing only if it has deleted something. With two Workers, wrangler names each. */
const NOTHING_PRUNED = /^(\[[\w-]+\] )?\{"event":"pruned"(,"\w+":(0|true))*\}$/;

/** Holds wrangler's output back while the demo is set up. `release` shows it from then on, or all of it on a failure. */
export function relayOutput(streams: Readable[], redact = (line: string) => line) {
  let held: string[] | undefined = [];
  const show = (line: string) => (held ? held.push(line) : console.log(line));
  for (const input of streams) {
    createInterface({ input }).on("line", (line) => {
      const plain = stripVTControlCharacters(line);
      if (WRANGLERS_REQUEST_LINE.test(plain) || NOTHING_PRUNED.test(plain)) return;
      show(redact(line));
      const mail = mailIn(line);
      if (mail) show(mail);
    });
  }
  return {
    release({ withHeld }: { withHeld: boolean }) {
      if (withHeld && held?.length) console.error(held.join("\n"));
      held = undefined;
    },
  };
}

function examples({ url, tenant, apiKey, publicKey }: Demo, { kind, mapped }: DemoStore): string {
  if (kind === "tables" && !mapped.some(({ name }) => name === "products")) {
    if (!mapped[0])
      return `The mapping has no entity for the tenant ${tenant}. Create its tenants with the operator token.`;
    return `One of your tables, with the API key, which sees every row and mapped column:
  curl -H "Authorization: Bearer ${apiKey}" "${url}/api/entities/${mapped[0].name}/records?limit=3"`;
  }
  return `The catalogue as a storefront sees it, without cost_price:
  curl -H "X-Public-Key: ${publicKey}" "${url}/api/entities/products/records?limit=3"

The same with the API key, which sees every row and field:
  curl -H "Authorization: Bearer ${apiKey}" "${url}/api/entities/products/records?limit=3"`;
}

export function welcome(demo: Demo, demoFile: string, store: DemoStore, aboutClaims: string): string {
  const { url, storefrontUrl, tenant, owner } = demo;
  return `
fyso-gateway is ready.

  Gateway      ${url}
  Admin panel  ${onLocalhost(url)}/admin?tenant=${tenant}   (${owner.email}; the password is in demo.json)
  Storefront   ${onLocalhost(storefrontUrl)}
  Credentials  ${demoFile}

${examples(demo, store)}

The tenant that a custom domain names:
  curl -H "Host: ${DEMO_DOMAIN}" "${url}/api/auth/context"

${aboutClaims}

Ctrl-C stops it. Requests are logged below. Mail is not sent: its codes and links are shown here.
`;
}
