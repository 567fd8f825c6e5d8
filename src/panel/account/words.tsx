import type { User, UserSession } from "../../client/index.ts";
import { formatEmail, hasEmail } from "../format.ts";
import { Badge } from "../ui/states.tsx";

export const METHODS: Record<User["methods"][number] | UserSession["method"], string> = {
  password: "Password",
  code: "Mailed code",
  passkey: "Passkey",
  totp: "Authenticator app",
  developer_token: "Developer token",
  provider: "Provider",
  exchange: "Outside token",
  guest: "Guest",
};

export const EmailAddress = ({ of }: { of: { email: string; emailVerified: boolean } }) => (
  <>
    {formatEmail(of.email)}{" "}
    {hasEmail(of.email) && (
      <Badge tone={of.emailVerified ? "good" : "plain"}>{of.emailVerified ? "Verified" : "Not verified"}</Badge>
    )}
  </>
);
