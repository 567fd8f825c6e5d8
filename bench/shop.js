export const Origin = "https://shop.example.com";

/** High enough for a key to be charged in blocks, and never to be refused. */
export const GENEROUS_LIMITS = { rateLimitPerMin: 1_000_000, rateLimitPerDay: 1_000_000_000 };

/** How `Cache-Status` begins on an answer from the cache. */
export const HIT = "fyso-gateway; hit";
