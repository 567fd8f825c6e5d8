import { GatewayError } from "../client/index.ts";

export const hasCode = (error: unknown, code: string) => error instanceof GatewayError && error.code === code;
