import type { Route } from "../../route.ts";

export const userImportRoutes: Route[] = [];
