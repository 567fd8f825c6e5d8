export const formatNumber = (count: number) => count.toLocaleString("en");

const SIZES = ["kB", "MB", "GB", "TB"];

export function formatBytes(bytes: number): string {
  const power = SIZES.findLastIndex((_, index) => bytes >= 1000 ** (index + 1)) + 1;
  if (power === 0) return plural(bytes, "byte");
  return `${(bytes / 1000 ** power).toLocaleString("en", { maximumFractionDigits: 1 })} ${SIZES[power - 1]}`;
}

export const formatDate = (time: string) => new Date(time).toLocaleDateString("en", { dateStyle: "medium" });

/** A line never breaks before AM or PM. */
export const formatTime = (time: string) =>
  new Date(time).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" }).replace(/ (?=[AP]M)/, "\u00a0");

export const plural = (count: number, noun: string) => `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;

export const capitalise = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** A user without an email address has one at `users.invalid`. */
export const hasEmail = (email: string) => !email.endsWith("@users.invalid");

/** Also for the name of an actor or a credential, which for a user is their address. */
export const formatEmail = (email: string) => (hasEmail(email) ? email : "no email address");

/** The entries of a list that was typed with commas or on several lines. */
export const splitList = (text: string): string[] =>
  text
    .split(/[,\n]/)
    .map((entry) => entry.trim())
    .filter(Boolean);

/** The API's messages name fields by their JSON paths, which mean little beside a form. */
export const inPlainWords = (message: string) =>
  message
    .replace(/\ballowedOrigins\.(\d+)/g, (_, index) => `Allowed origin ${Number(index) + 1}`)
    .replace(/\b(?:permissions|defaultPermissions\.\w+)\.entities\.([^\s.]+)\S*/g, "The grant for $1")
    .replace(/\bthrough defaultPermissions\.(\w+)/g, "through every $1's default permissions")
    .replace(
      /^(?:ticket|handle) is wrong, used, expired or out of tries: /,
      "This has expired or is out of tries. Cancel, and ",
    )
    .replace(/\breturnUrls\.(\d+)/g, (_, index) => `Return URL ${Number(index) + 1}`)
    .replace(/^audience or authorizedParties /, "An audience or an authorized party ")
    .replace(/^The setting returnUrls /, "The list of return URLs ")
    .replace(/^jwksUrl /, "The key set URL ")
    .replace(/^clientSecret /, "The secret ")
    .replace(/^current_password /, "The current password ")
    .replace(/\bthe clientId or the clientSecret\b/, "the client ID or the secret")
    .replace(/^mailReplyTo /, "The reply address ")
    .replace(/^primaryDomain /, "The primary domain ")
    .replace(/^passwordResetUrl /, "Your own reset page ")
    .replace(/^passwordResetEnabled /, "Password reset ")
    .replace(/^passkeyDomain /, "The passkey domain ")
    .replace(/^(?:emailCodeEnabled|requireVerifiedEmail) needs /, "Mailed codes and verified addresses need ")
    .replace(/^(?:new_|owner\.)?(password|email|name|slug|label|hostname|scopes|token|code|issuer) /, "The $1 ");

const UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;

/** Such as "3 hours ago", and the date once that is more than a month. */
export function formatAgo(time: string): string {
  const elapsed = Date.now() - Date.parse(time);
  const [unit, length] = UNITS.find(([, length]) => elapsed >= length) ?? [];
  if (!unit || !length) return "Just now";
  const count = Math.floor(elapsed / length);
  return unit === "day" && count > 30 ? formatDate(time) : `${plural(count, unit)} ago`;
}

export const formatUtcDay = (time: string) =>
  new Date(time).toLocaleDateString("en", { month: "short", day: "numeric", timeZone: "UTC" });
