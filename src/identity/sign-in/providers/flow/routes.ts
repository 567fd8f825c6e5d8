import type { Route } from "../../../route.ts";

export const flowRoutes: Route[] = [];
