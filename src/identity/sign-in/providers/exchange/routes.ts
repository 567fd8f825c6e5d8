import type { Route } from "../../../route.ts";

export const exchangeRoutes: Route[] = [];
