import { onePage, refuse } from "./api.js";

/** Who the token is, and what it can see. */
export const identityRoutes = (account) => ({
  "GET /user/tokens/verify": () => ({ id: "token", status: "active" }),
  "GET /user": () => ({ email: "operator@example.com" }),
  "GET /accounts": ({ query }) => onePage(account.canListAccounts ? account.accounts : [], query),
  "GET /memberships": ({ query }) =>
    account.canListAccounts
      ? onePage(account.accounts, query).map((entry) => ({ account: entry }))
      : refuse(403, 10000, "Authentication error"),
});
