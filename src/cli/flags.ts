import { CliError } from "./errors.ts";

/** Reads repeated `--var NAME:VALUE`. The value may hold colons, and an empty one unsets the setting. */
export function readVars(flags: string[] = []): Record<string, string> {
  return Object.fromEntries(
    flags.map((flag) => {
      const [, name, value = ""] = /^([A-Za-z_]\w*):(.*)$/s.exec(flag) ?? [];
      if (!name) throw new CliError("--var takes NAME:VALUE, with a colon, such as --var ACCESS_LEASE_MS:500");
      return [name, value];
    }),
  );
}

export const varFlags = (vars: Record<string, string>): string[] =>
  Object.entries(vars).flatMap(([name, value]) => ["--var", `${name}:${value}`]);

/** The gateway's URL without a final slash or `/api`. */
export function readGatewayUrl(source: string, text: string): string {
  const url = text.trim();
  if (!/^https?:\/\/[^/?#@\s]+(\/[^?#\s]*)?$/i.test(url) || !URL.canParse(url)) {
    throw new CliError(`${source} must be the gateway's address, such as https://gateway.example.com`);
  }
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/(\/api)?\/*$/, "");
}
