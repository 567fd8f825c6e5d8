import { randomBytes } from "node:crypto";

/** `dev` and `deploy` make each of these if it is missing, and never replace one. */
export const GENERATED_SECRETS = ["OPERATOR_TOKEN", "JWT_SECRET", "SECRETS_KEY"] as const;

export const newSecret = (): string => randomBytes(32).toString("hex");

export const newPassword = (): string => randomBytes(12).toString("hex");
