import { useSession } from "../session.ts";
import { Ago } from "../ui/ago.tsx";

/** While activity is off, a stored time would make a busy credential look abandoned. */
export const LastUse = ({ time }: { time: string | null }) =>
  useSession().me.isActivityOn ? <Ago time={time} /> : <span class="muted nowrap">Activity is off</span>;
