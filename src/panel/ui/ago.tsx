import { formatAgo, formatTime } from "../format.ts";

/** A credential may have been used before use was recorded, so a missing time does not mean "never". */
export const Ago = ({ time, otherwise = "None recorded" }: { time: string | null; otherwise?: string }) =>
  time ? (
    <time class="nowrap" dateTime={time} title={formatTime(time)}>
      {formatAgo(time)}
    </time>
  ) : (
    <span class="muted nowrap">{otherwise}</span>
  );
