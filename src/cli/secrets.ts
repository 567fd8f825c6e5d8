import { randomBytes } from "node:crypto";

export const REQUIRED_SECRETS = ["OPERATOR_TOKEN", "JWT_SECRET"] as const;

export const newSecret = (): string => randomBytes(32).toString("hex");

export const newPassword = (): string => randomBytes(12).toString("hex");
