import type { Provider } from "../../client/index.ts";

export type Kind = Provider["kind"];

/** A text field of a provider, in the words that the provider's own console uses. */
export interface Setting {
  name: "issuer" | "clientId" | "clientSecret" | "teamId" | "keyId" | "jwksUrl" | "audience";
  label: string;
  hint?: string;
  placeholder?: string;
  isOptional?: boolean;
}

interface Description {
  label: string;
  /** Where the values come from. */
  source: string;
  /** What to do with the callback URL. */
  callback?: string;
  settings: Setting[];
}

const CLIENT_ID: Setting = { name: "clientId", label: "Client ID" };
const CLIENT_SECRET: Setting = { name: "clientSecret", label: "Client secret" };

export const KINDS: Record<Kind, Description> = {
  google: {
    label: "Google",
    source: "In the Google Cloud console, create an OAuth client of the type Web application.",
    callback: "Add it to the client's authorized redirect URIs.",
    settings: [{ ...CLIENT_ID, placeholder: "….apps.googleusercontent.com" }, CLIENT_SECRET],
  },
  apple: {
    label: "Apple",
    source: "In your Apple developer account, create a Services ID and a key, both with Sign in with Apple.",
    callback: "Add it to the return URLs of the Services ID. Apple takes only https, and no localhost.",
    settings: [
      { name: "clientId", label: "Services ID", placeholder: "com.example.shop" },
      { name: "teamId", label: "Team ID" },
      { name: "keyId", label: "Key ID" },
      { name: "clientSecret", label: "Private key", hint: "The whole text of the .p8 file." },
    ],
  },
  microsoft: {
    label: "Microsoft",
    source: "In Microsoft Entra, register an application and give it a client secret.",
    callback: "Add it to the application's redirect URIs, for the platform Web.",
    settings: [
      { ...CLIENT_ID, label: "Application (client) ID" },
      { ...CLIENT_SECRET, hint: "The secret's value, not its ID." },
      {
        name: "issuer",
        label: "Issuer",
        placeholder: "https://login.microsoftonline.com/DIRECTORY-ID/v2.0",
        hint: "Optional. It admits one organisation alone.",
        isOptional: true,
      },
    ],
  },
  github: {
    label: "GitHub",
    source: "In GitHub's developer settings, create an OAuth app and generate a client secret.",
    callback: "Enter it as the app's authorization callback URL.",
    settings: [
      CLIENT_ID,
      CLIENT_SECRET,
      { name: "issuer", label: "Issuer", hint: "Only for GitHub Enterprise Server.", isOptional: true },
    ],
  },
  oidc: {
    label: "OpenID Connect",
    source: "At the provider, register a web client that uses the authorization code flow.",
    callback: "Add it to the client's redirect URIs.",
    settings: [
      {
        name: "issuer",
        label: "Issuer",
        placeholder: "https://id.example.com",
        hint: "Without /.well-known/openid-configuration.",
      },
      CLIENT_ID,
      { ...CLIENT_SECRET, hint: "A public client has none.", isOptional: true },
    ],
  },
  jwt: {
    label: "Outside tokens (JWT)",
    source:
      "For an app that signs people in with Clerk, Auth0, Supabase, Firebase or the like, and exchanges its tokens.",
    settings: [
      { name: "issuer", label: "Issuer", placeholder: "https://id.example.com", hint: "Exactly the tokens' iss." },
      {
        name: "jwksUrl",
        label: "Key set URL",
        placeholder: "https://id.example.com/.well-known/jwks.json",
        hint: "Leave it empty if the issuer has a discovery document.",
        isOptional: true,
      },
      {
        name: "audience",
        label: "Audience",
        hint: "The tokens' aud. Give this, authorized parties, or both.",
        isOptional: true,
      },
    ],
  },
};

export const isPreset = (kind: Kind) => kind !== "oidc" && kind !== "jwt";

/** The API can give a preset an issuer of its own, which the form must then show. */
export function settingsOf(kind: Kind, stored?: Provider): Setting[] {
  const { settings } = KINDS[kind];
  if (!stored?.issuer || settings.some(({ name }) => name === "issuer")) return settings;
  return [...settings, { name: "issuer", label: "Issuer", hint: "If empty, the usual one.", isOptional: true }];
}
