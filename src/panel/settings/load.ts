import type { Session } from "../session.ts";

export const loadSettings = ({ api, me }: Session) =>
  api.call("GET /api/auth/tenants/{id}/settings", { params: { id: me.tenant?.slug ?? "" } });
