import { Client } from "../../client/index.ts";
import { CliError } from "../errors.ts";
import { untilHealthy } from "../health.ts";
import { newPassword } from "../secrets.ts";
import { customDomainsIn } from "../wrangler/config.ts";
import { deployedBindings } from "./deployed.ts";
import type { Deployment, Step } from "./deployment.ts";
import { refuseTakeovers, uploadWithDomains } from "./domains.ts";
import { refuseLosses } from "./losses.ts";
import { MAPPING_STEP } from "./mapping.ts";
import { OUTSIDE_STORE_STEP } from "./outside-store.ts";
import { POSTGRES_STEPS } from "./postgres.ts";
import { planPostgres } from "./postgres-plan.ts";
import { SECRETS_STEP } from "./secrets.ts";
import { adoptNamespaces, createDatabase, findDatabase } from "./storage.ts";
import { requireSubdomain } from "./subdomain.ts";

async function createFirstTenant({ url, operatorToken, tenant, ownerEmail, say }: Deployment): Promise<void> {
  if (!url) {
    say("   The Worker is uploaded. It has no workers.dev address, so it was not checked and no tenant was created.");
    return say("   For that, run this again with --url, and for a first tenant with OPERATOR_TOKEN set.");
  }
  const gateway = new Client({ url, credential: operatorToken });
  await untilHealthy(gateway);
  say(`   The gateway answers at ${url}, and its admin panel at ${url}/admin`);
  if (!operatorToken) return say("   Tenants are left as they are. To create a first one, set OPERATOR_TOKEN.");
  if ((await gateway.page("GET /api/auth/tenants", { query: { limit: 1 } })).items.length > 0) return;

  const owner = ownerEmail ? { email: ownerEmail, password: newPassword(), name: "Owner" } : undefined;
  const { apiKey } = await gateway.call("POST /api/auth/tenants", { body: { slug: tenant, name: tenant, owner } });
  say(`   Tenant ${tenant} is created. Its API key, shown only now: ${apiKey}`);
  if (owner) say(`   Its owner is ${owner.email}, with the password ${owner.password}`);
}

/**
 * The same steps install and upgrade, and each does only what is missing, so a failed run can simply be repeated.
 * Migrations go before the code: the old code runs on the new schema, never the other way round.
 */
export const STEPS: Step[] = [
  {
    title: "Log in and see what is deployed; a gateway on the PostgreSQL store stays on it",
    command: "wrangler deployments status --json; wrangler versions view <id> --json; wrangler d1 list --json",
    async run(deployment) {
      deployment.deployed = await deployedBindings(deployment);
      await planPostgres(deployment);
      if (deployment.postgresRegion && !deployment.postgres)
        throw new CliError("--postgres-region needs --postgres, as this gateway is not on the PostgreSQL store.");
      await findDatabase(deployment);
    },
  },
  OUTSIDE_STORE_STEP,
  {
    title: "Check that an install has a workers.dev subdomain, or that an upgrade drops no binding or route",
    command: "wrangler auth token --json, or wrangler triggers deploy --dry-run --show-diff",
    run: (deployment) => (deployment.deployed ? refuseLosses(deployment) : requireSubdomain(deployment)),
  },
  {
    title: "Check that no custom domain is taken from a DNS record or another Worker",
    command: "wrangler auth token --json; POST /workers/scripts/<Worker>/domains/changeset",
    applies: ({ config }) => customDomainsIn(config).length > 0,
    run: refuseTakeovers,
  },
  MAPPING_STEP,
  ...POSTGRES_STEPS,
  { title: "Create the D1 database, unless it exists", command: "wrangler d1 create <name>", run: createDatabase },
  {
    title: "Apply the migrations",
    command: "wrangler d1 migrations apply DB --remote --force",
    run: ({ wrangler }) => wrangler(["d1", "migrations", "apply", "DB", "--remote", "--force"]),
  },
  SECRETS_STEP,
  {
    title: "Upload the Worker and the panel; the first upload creates the KV namespace",
    command: "wrangler kv namespace list; wrangler deploy [--secrets-file <new secrets>] [--var …]",
    run: (deployment) => adoptNamespaces(deployment).then(() => uploadWithDomains(deployment)),
  },
  { title: "Wait for /health, and create the first tenant unless there is one", run: createFirstTenant },
];
