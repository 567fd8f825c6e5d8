import { ApiError } from "../../../../rules/errors.ts";
import { providerFailed } from "../outside-fetch.ts";

const ABOUT_CLIENT = ["invalid_client", "unauthorized_client", "incorrect_client_credentials"];
const ABOUT_CODE = ["invalid_grant", "bad_verification_code"];
const CANCELLED = ["access_denied", "user_cancelled_authorize"];

/** Anybody can write a callback's parameters, so only a code from these lists is ever repeated. */
const KNOWN = [
  ...ABOUT_CLIENT,
  ...ABOUT_CODE,
  "invalid_request",
  "invalid_scope",
  "unsupported_grant_type",
  "unsupported_response_type",
  "redirect_uri_mismatch",
  "unverified_user_email",
  "server_error",
  "temporarily_unavailable",
];

/** A provider's OAuth error, in our own words. */
export function refusal(error: string): ApiError {
  if (CANCELLED.includes(error)) return new ApiError("FORBIDDEN", "The sign-in was cancelled or not allowed.");
  if (ABOUT_CLIENT.includes(error)) return providerFailed(`refused the clientId or the clientSecret (${error})`);
  return providerFailed(`refused the sign-in${KNOWN.includes(error) ? ` (${error})` : ""}`);
}

export const isAboutCode = (error: string): boolean => ABOUT_CODE.includes(error);
