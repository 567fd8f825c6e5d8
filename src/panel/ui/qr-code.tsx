import { generate } from "lean-qr";
import { toSvgPath } from "lean-qr/extras/svg";

/** The blank margin that scanners need, in modules. */
const MARGIN = 4;

/** Inline SVG, since the Content-Security-Policy allows no `data:` image. */
export function QrCode({ text, label }: { text: string; label: string }) {
  const code = generate(text);
  const side = code.size + 2 * MARGIN;
  return (
    <svg class="qr-code" role="img" aria-label={label} viewBox={`${-MARGIN} ${-MARGIN} ${side} ${side}`}>
      <path d={toSvgPath(code)} />
    </svg>
  );
}
