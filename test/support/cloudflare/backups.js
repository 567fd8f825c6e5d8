const EXPORTED = "data:text/plain,SELECT 1;";

/** D1's Time Travel, export and import. They only answer, which shows that a command found its database. */
export function backupRoutes() {
  const complete = (result) => ({ success: true, status: "complete", messages: [], result });
  const meta = { duration: 1, rows_read: 0, rows_written: 0, size_after: 0 };
  return {
    "GET /d1/database/:id/time_travel/bookmark": () => ({ bookmark: "then" }),
    "POST /d1/database/:id/time_travel/restore": () => ({ bookmark: "then", previous_bookmark: "now" }),
    "POST /d1/database/:id/export": () => complete({ signed_url: EXPORTED }),
    "POST /d1/database/:id/import": () => complete({ num_queries: 1, final_bookmark: "now", meta }),
  };
}
