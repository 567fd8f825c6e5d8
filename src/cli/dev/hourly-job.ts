const HOUR_MS = 3_600_000;

/** Cron triggers never fire by themselves under `wrangler dev`. This fires the gateway's now, and then every hour. */
export function startHourlyJob(url: string, signal: AbortSignal): void {
  async function run(): Promise<void> {
    try {
      const response = await fetch(`${url}/cdn-cgi/local/scheduled`, { signal });
      const outcome = await response.text();
      if (!response.ok) throw new Error(`${response.status} ${outcome}`);
    } catch (error) {
      if (!signal.aborted)
        console.error(`The hourly job failed, and runs again in an hour: ${(error as Error).message}`);
    }
  }
  const timer = setInterval(run, HOUR_MS).unref();
  signal.addEventListener("abort", () => clearInterval(timer));
  void run();
}
