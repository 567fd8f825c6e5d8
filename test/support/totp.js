import { execFileSync, spawnSync } from "node:child_process";
import { TOTP } from "otpauth";

export const hasOathtool = spawnSync("oathtool", ["--version"]).status === 0;

/** What an authenticator app shows at `time`. Without `oathtool` on PATH, the gateway's own library stands in. */
export function totpAt(secret, time) {
  if (!hasOathtool) return new TOTP({ secret }).generate({ timestamp: time });
  return execFileSync("oathtool", ["--totp", "--base32", "--now", `@${Math.floor(time / 1000)}`, secret], {
    encoding: "utf8",
  }).trim();
}
