import type { Route } from "../../../route.ts";
import { testRoute } from "./check.ts";
import { finishRoute } from "./finish.ts";
import { startRoute } from "./start.ts";

/** The callback between `start` and `finish` is for browsers, and is served by gateway/provider-callback.ts. */
export const flowRoutes: Route[] = [startRoute, finishRoute, testRoute];
