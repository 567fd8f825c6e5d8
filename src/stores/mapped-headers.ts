// What the gateway tells the PostgreSQL store for a tenant that has mapped tables.

/** The key with which a row's `xmin` is hashed. A bare one would tell how busy the whole database is. */
export const VERSION_KEY_HEADER = "X-Fyso-Version-Key";

/**
 * The fields that the caller's rules for reading name, as a JSON array. The gateway applies some of those rules alone,
 * and would take a field that is not mapped for null.
 */
export const RULE_FIELDS_HEADER = "X-Fyso-Rule-Fields";
