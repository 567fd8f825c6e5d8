// workerd's CPU time, which a busy machine disturbs far less than the clock. It is read from /proc, so it needs Linux.
import { readdirSync, readFileSync } from "node:fs";

const ofEachThread = (pid, file) =>
  readdirSync(`/proc/${pid}/task`).map((thread) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, "utf8"));

const children = () => ofEachThread(process.pid, "children").flatMap((list) => list.match(/\d+/g) ?? []);

export const cpuMsOf = (pid) =>
  ofEachThread(pid, "schedstat").reduce((sum, line) => sum + Number.parseInt(line, 10) / 1e6, 0);

/** Adds the id of the workerd process to what `start` gives. */
export async function withPid(start) {
  const before = children();
  const runtime = await start();
  const isWorkerd = (pid) => readFileSync(`/proc/${pid}/comm`, "utf8").startsWith("workerd");
  return { ...runtime, pid: children().find((pid) => !before.includes(pid) && isWorkerd(pid)) };
}
