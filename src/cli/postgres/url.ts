import { CliError } from "../errors.ts";

const MAX_LENGTH = 2048;
const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"];
/** The driver would obey these and Hyperdrive would not, so the tables would be made in the wrong place. */
const OVERRIDING_PARAMETERS = ["host", "port", "user", "password"];

export interface Origin {
  host: string;
  port?: number;
  database: string;
}

/** Returns the URL with its password percent-encoded in a canonical way, which every URL parser decodes alike. */
function normalised(text: string): URL | undefined {
  try {
    const url = new URL(text);
    url.password = encodeURIComponent(decodeURIComponent(url.password));
    url.port ||= "5432";
    decodeURIComponent(url.username + url.pathname);
    // An @ after the host means that part of the password was taken for the host.
    const isWhole = url.username && url.password && /^\/[^/@]+$/.test(url.pathname) && !url.search.includes("@");
    return /^postgres(ql)?:$/.test(url.protocol) && isWhole && !url.hash ? url : undefined;
  } catch {
    return undefined;
  }
}

/**
 * To psql, `sslrootcert=system` means verify-full with the system's certificate authorities. The driver would look for
 * a file named `system`.
 */
function spellOutSystemRoots({ searchParams }: URL, source: string): void {
  if (searchParams.get("sslrootcert") !== "system") return;
  if ((searchParams.get("sslmode") ?? "verify-full") !== "verify-full")
    throw new CliError(`${source} has sslrootcert=system, which goes only with sslmode=verify-full.`);
  searchParams.delete("sslrootcert");
  searchParams.set("sslmode", "verify-full");
}

/** The value of `--postgres`. The URL is a private field, so that printing this object cannot show the password. */
export class PostgresUrl {
  readonly #url: URL;
  readonly origin: Origin;
  readonly sslMode?: string;

  constructor(flag: string) {
    const source = flag === "env" ? "POSTGRES_URL" : "--postgres";
    const text = (flag === "env" ? (process.env.POSTGRES_URL ?? "") : flag).trim();
    if (flag === "env" && !text) throw new CliError("--postgres env reads POSTGRES_URL, which is not set.");
    if (text.length > MAX_LENGTH) throw new CliError(`${source} may have at most ${MAX_LENGTH} characters.`);
    const url = normalised(text);
    if (!url) {
      const form = "postgres://USER:PASSWORD@HOST:5432/DATABASE";
      throw new CliError(`${source} must have the form ${form}. Percent-encode any of % / ? # @ in the password.`);
    }
    const overriding = OVERRIDING_PARAMETERS.find((name) => url.searchParams.has(name));
    if (overriding) throw new CliError(`${source} must give the ${overriding} before the ?, not as a parameter.`);
    spellOutSystemRoots(url, source);
    this.#url = url;
    this.sslMode = url.searchParams.get("sslmode") ?? undefined;
    this.origin = { host: url.hostname, port: Number(url.port), database: decodeURIComponent(url.pathname.slice(1)) };
  }

  withPassword = (): string => this.#url.href;

  /** For `pg`, which then reads `sslmode` as psql does. `defaultSslMode` is for a database on another machine. */
  forDriver(defaultSslMode?: string): string {
    const url = new URL(this.#url);
    const { searchParams, hostname } = url;
    if (defaultSslMode && !searchParams.has("sslmode") && !LOOPBACK_HOSTS.includes(hostname))
      searchParams.set("sslmode", defaultSslMode);
    searchParams.set("uselibpqcompat", "true");
    return url.href;
  }

  /**
   * Redacts the password in another program's output. It is left alone inside a longer word, because redacting a short
   * password everywhere would garble the text.
   */
  redact = (text: string): string => {
    const plain = decodeURIComponent(this.#url.password);
    const spellings = [this.#url.password, JSON.stringify(plain).slice(1, -1), plain];
    const pattern = spellings.map((spelling) => spelling.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|");
    return text.replace(new RegExp(plain.length < 12 ? `(?<![a-z\\d])(${pattern})(?![a-z\\d])` : pattern, "g"), "***");
  };
}

export const describeOrigin = ({ host, port, database }: Origin): string => `${database} at ${host}:${port}`;

/** For messages that quote an argument, which may be a URL in the wrong place. */
export const withoutUrlPasswords = (text: string): string =>
  text.replace(/(postgres(?:ql)?:\/\/[^:\s]*:).*@/gi, "$1***@");
