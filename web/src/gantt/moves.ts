// Where zooming, panning and the arrow keys lead.

import type { Bar, Board, Span } from "./board";

const DEEPEST_ZOOM = 1e5;

/** `factor` times as long, with `anchor` in its place, then shifted, and kept within `whole`. */
export function moved(span: Span, whole: Span, factor: number, anchor: number, shift = 0): Span {
  const [old, most] = [span.end - span.start, whole.end - whole.start];
  const length = Math.min(Math.max(old * factor, most / DEEPEST_ZOOM), most);
  const wanted = anchor - ((anchor - span.start) * length) / old + shift;
  const start = Math.min(Math.max(wanted, whole.start), whole.end - length);
  return { start, end: start + length };
}

export function neighbour(board: Board, bar: Bar | undefined, key: string): Bar | undefined {
  const lanes = board.lanes.filter((it) => it.bars.length > 0);
  if (!bar) return lanes[0]?.bars[0];
  const lane = lanes.findIndex((it) => it.bars.includes(bar));
  const bars = lanes[lane]?.bars ?? [];
  if (key === "ArrowLeft" || key === "ArrowRight")
    return bars[bars.indexOf(bar) + (key === "ArrowLeft" ? -1 : 1)] ?? bar;
  const others = lanes[lane + (key === "ArrowUp" ? -1 : 1)]?.bars ?? [bar];
  return others.find((it) => it.end > bar.start) ?? others.at(-1);
}
