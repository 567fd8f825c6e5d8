export const IP_ADDRESS_HEADER = "CF-Connecting-IP";

/** Who is throttled: an IPv4 address, or the /64 of an IPv6 one, since a single customer holds at least that. */
export function ipAddressOf(request: Request): string {
  const ip = request.headers.get(IP_ADDRESS_HEADER)?.toLowerCase().slice(0, 45) ?? "unknown";
  if (!ip.includes(":")) return ip;
  if (ip.startsWith("::ffff:") && ip.includes(".")) return ip.slice("::ffff:".length);

  const [head = [], tail = []] = ip.split("::").map((half) => half.split(":").filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill("0");
  const network = [...head, ...zeros, ...tail].slice(0, 4);
  return `${network.map((group) => Number.parseInt(group, 16).toString(16)).join(":")}::/64`;
}
