import { formatAgo, formatTime } from "../format.ts";

/** A credential may be older than the record of its use, so no time does not mean "never". */
export const Ago = ({ time, otherwise = "None recorded" }: { time: string | null; otherwise?: string }) =>
  time ? (
    <time class="nowrap" dateTime={time} title={formatTime(time)}>
      {formatAgo(time)}
    </time>
  ) : (
    <span class="muted nowrap">{otherwise}</span>
  );
