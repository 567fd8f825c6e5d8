import { CliError } from "../errors.ts";
import { GENERATED_SECRETS, newSecret } from "../secrets.ts";
import { bindingIn } from "./deployed.ts";
import type { Deployment, Step } from "./deployment.ts";

/**
 * Only "there is no such Worker" means that there are no secrets yet. After any other failure, generating new secrets
 * could overwrite existing ones.
 */
async function existingSecrets({ wrangler }: Deployment): Promise<string[]> {
  try {
    const secrets: { name: string }[] = JSON.parse(await wrangler(["secret", "list", "--format", "json"]));
    return secrets.map(({ name }) => name);
  } catch (error) {
    if (error instanceof CliError && /Worker "[^"]+" not found/.test(error.message)) return [];
    throw error;
  }
}

function newOperatorToken(deployment: Deployment): string {
  if (deployment.operatorToken) return deployment.operatorToken;
  deployment.operatorToken = newSecret();
  // Shown before the upload, so that it is not lost if a later step fails.
  deployment.say(`   Operator token, shown only now. Keep it safe: ${deployment.operatorToken}`);
  return deployment.operatorToken;
}

/** A key that was set as a plain variable is not listed among the secrets, but has sealed data all the same. */
const bindsSecretsKey = ({ deployed, rehearsal }: Deployment) =>
  [deployed, rehearsal.bindings].some((bindings) => bindingIn(bindings, "SECRETS_KEY"));

async function makeMissingSecrets(deployment: Deployment): Promise<void> {
  const existing = await existingSecrets(deployment);
  const made: Record<string, string> = {};
  if (!existing.includes("OPERATOR_TOKEN")) made.OPERATOR_TOKEN = newOperatorToken(deployment);
  if (!existing.includes("JWT_SECRET")) made.JWT_SECRET = newSecret();
  if (!existing.includes("SECRETS_KEY") && !bindsSecretsKey(deployment)) {
    made.SECRETS_KEY = deployment.secretsKey ?? newSecret();
    if (existing.includes("SECRETS_KEY_PREVIOUS"))
      deployment.say("   SECRETS_KEY is new. Keep SECRETS_KEY_PREVIOUS until the hourly job has moved what it sealed.");
  }
  deployment.newSecrets = made;
}

export const SECRETS_STEP: Step = {
  title: `Make the secrets ${GENERATED_SECRETS.join(", ")}, unless they exist`,
  command: "wrangler secret list --format json",
  run: makeMissingSecrets,
};
