/** Who is throttled: an IPv4 address, or the /64 of an IPv6 one, since a single customer holds at least that. */
export function addressOf(request: Request): string {
  const address = request.headers.get("CF-Connecting-IP")?.toLowerCase().slice(0, 45) ?? "unknown";
  if (!address.includes(":")) return address;
  if (address.startsWith("::ffff:") && address.includes(".")) return address.slice("::ffff:".length);

  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill("0");
  const network = [...head, ...zeros, ...tail].slice(0, 4);
  return `${network.map((group) => Number.parseInt(group, 16).toString(16)).join(":")}::/64`;
}
