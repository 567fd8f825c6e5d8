import { createServer } from "node:net";
import { CliError } from "../errors.ts";

export const LOOPBACK = "127.0.0.1";

/** The same server under a host name, since a passkey cannot belong to an IP address. */
export const onLocalhost = (url: string): string => url.replace(LOOPBACK, "localhost");

export function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().once("error", () => resolve(false));
    probe.listen(port, LOOPBACK, () => probe.close(() => resolve(true)));
  });
}

/** The gateway's port. It and the next one, which the storefront takes, must both be free. */
export async function readPort(text: string): Promise<number> {
  const port = Number(text);
  if (!/^\d+$/.test(text) || port < 1 || port > 65534) throw new CliError("--port takes a number from 1 to 65534.");
  for (const needed of [port, port + 1]) {
    if (await isFree(needed)) continue;
    throw new CliError(`Port ${needed} is in use. Choose another pair with --port N; the storefront takes N+1.`);
  }
  return port;
}
