import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Client } from "../client/index.ts";
import { deployGateway, POSTGRES_STEPS } from "./deploy-postgres.ts";
import { planPostgres } from "./deploy-postgres-plan.ts";
import { deployedBindings } from "./deployed.ts";
import type { Deployment, Step } from "./deployment.ts";
import { CliError } from "./errors.ts";
import { untilHealthy } from "./health.ts";
import { newPassword, newSecret, REQUIRED_SECRETS } from "./secrets.ts";

/** Only "there is no such Worker" means "no secrets yet". After any other failure, making new ones could overwrite. */
async function existingSecrets({ wrangler }: Deployment): Promise<string[]> {
  try {
    const secrets: { name: string }[] = JSON.parse(await wrangler(["secret", "list", "--format", "json"]));
    return secrets.map(({ name }) => name);
  } catch (error) {
    if (error instanceof CliError && /Worker "[^"]+" not found/.test(error.message)) return [];
    throw error;
  }
}

async function makeMissingSecrets(deployment: Deployment): Promise<void> {
  const existing = await existingSecrets(deployment);
  const missing = REQUIRED_SECRETS.filter((name) => !existing.includes(name));
  if (missing.includes("OPERATOR_TOKEN") && !deployment.operatorToken) {
    deployment.operatorToken = newSecret();
    // Shown before the upload, so that it is not lost if a later step fails.
    deployment.say(`   Operator token, shown only now. Keep it safe: ${deployment.operatorToken}`);
  }
  const make = (name: string) => (name === "OPERATOR_TOKEN" && deployment.operatorToken) || newSecret();
  deployment.newSecrets = Object.fromEntries(missing.map((name) => [name, make(name)]));
}

async function upload(deployment: Deployment): Promise<void> {
  const { newSecrets = {} } = deployment;
  const folder = await mkdtemp(join(tmpdir(), "fyso-deploy-"));
  const [secretsFile, reportFile] = [join(folder, "secrets.json"), join(folder, "report.jsonl")];
  try {
    await writeFile(secretsFile, JSON.stringify(newSecrets), { mode: 0o600 });
    const secrets = Object.keys(newSecrets).length > 0 ? ["--secrets-file", secretsFile] : [];
    await deployGateway(deployment, secrets, { WRANGLER_OUTPUT_FILE_PATH: reportFile });
    const report = (await readFile(reportFile, "utf8")).trim().split("\n");
    const targets: string[] = report.flatMap((line) => JSON.parse(line).targets ?? []);
    deployment.url ??= targets.find((target) => target.startsWith("https://"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function createFirstTenant({ url, operatorToken, tenant, ownerEmail, say }: Deployment): Promise<void> {
  if (!url) throw new CliError("The Worker is uploaded, but has no workers.dev address. Run this again with --url.");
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
    title: "Check the Cloudflare login",
    command: "wrangler whoami --json",
    run: ({ wrangler }) =>
      wrangler(["whoami", "--json"]).catch((error: Error) => {
        throw new CliError(`${error.message}\nRun \`npx wrangler login\`, or set CLOUDFLARE_API_TOKEN.`);
      }),
  },
  {
    title: "See what is deployed; a gateway on the PostgreSQL store stays on it",
    command: "wrangler deployments status --json; wrangler versions view <id> --json",
    async run(deployment) {
      deployment.deployed = await deployedBindings(deployment);
      await planPostgres(deployment);
    },
  },
  ...POSTGRES_STEPS,
  {
    title: "Create the D1 database, unless it exists",
    command: "wrangler d1 list --json; wrangler d1 create <name>",
    async run({ wrangler, database }) {
      const databases: { name: string }[] = JSON.parse(await wrangler(["d1", "list", "--json"]));
      if (!databases.some(({ name }) => name === database)) await wrangler(["d1", "create", database]);
    },
  },
  {
    title: "Apply the migrations",
    command: "wrangler d1 migrations apply DB --remote --force",
    run: ({ wrangler }) => wrangler(["d1", "migrations", "apply", "DB", "--remote", "--force"]),
  },
  {
    title: `Make the secrets ${REQUIRED_SECRETS.join(" and ")}, unless they exist`,
    command: "wrangler secret list --format json",
    run: makeMissingSecrets,
  },
  {
    title: "Upload the Worker and the panel; the first upload creates the KV namespace",
    command: "wrangler deploy [--secrets-file <new secrets>] [--var …]",
    run: upload,
  },
  { title: "Wait for /health, and create the first tenant unless there is one", run: createFirstTenant },
];
