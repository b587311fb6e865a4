// The chart's canvas, and what a pointer or a keyboard does to it.

import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Clock } from "../clock";
import { isDark, useShared, useWidth } from "../hooks";
import type { Bar, Board, Span } from "./board";
import type { GanttState } from "./gantt";
import { moved, neighbour } from "./moves";
import { AXIS, LANE, Painter, Viewport } from "./paint";

const MOST_LANES_SHOWN = 16.5;
/** A pointer that moves less than this is clicking. */
const DRAG_PIXELS = 4;
const ZOOM_KEYS: Record<string, number> = { "+": 0.5, "=": 0.5, "-": 2, "0": Infinity };

interface Props {
  title: string;
  board: Board;
  clock: Clock;
  state: GanttState;
  span: Span;
  whole: Span;
  showsMoves?: boolean;
}

export function Surface({ title, board, clock, state, span, whole, showsMoves }: Props): VNode {
  const [scroller, canvas] = [useRef<HTMLDivElement>(null), useRef<HTMLCanvasElement>(null)];
  const painter = useRef<{ of: Painter; dark: boolean }>(null);
  const drag = useRef<{ x: number; span: Span; hasMoved: boolean }>(null);
  const [width, dark] = [useWidth(scroller), useShared(isDark)];
  const [scroll, setScroll] = useState(0);
  const [pointed, setPointed] = useState<Bar | undefined>(undefined);
  const height = AXIS + LANE * Math.min(board.lanes.length, MOST_LANES_SHOWN);
  const view = new Viewport(board, span, width, height, scroll);
  // A better schedule has new bars for the same operations.
  const bar =
    pointed &&
    board.byJob
      .get(pointed.row.job)
      ?.find(({ row }) => row.lot === pointed.row.lot && row.operation === pointed.row.operation);

  useLayoutEffect(() => {
    if (!canvas.current || !width) return;
    if (painter.current?.dark !== dark) painter.current = { of: new Painter(canvas.current), dark };
    painter.current.of.paint(view, clock, { job: state.job, bar, moves: showsMoves });
  });

  const onPointerMove = (event: PointerEvent): void => {
    const pulled = drag.current ? drag.current.x - event.clientX : 0;
    if (drag.current && (drag.current.hasMoved || Math.abs(pulled) > DRAG_PIXELS)) {
      drag.current.hasMoved = true;
      state.setSpan(moved(drag.current.span, whole, 1, 0, pulled / view.scale));
    }
    setPointed(drag.current ? undefined : view.barAt(event.offsetX, event.offsetY));
  };
  const onPointerUp = (event: PointerEvent): void => {
    const clicked = view.barAt(event.offsetX, event.offsetY);
    if (drag.current?.hasMoved === false) {
      state.setJob(clicked?.row.job);
      setPointed(clicked);
    }
    drag.current = null;
  };
  const onWheel = (event: WheelEvent): void => {
    const isZoom = event.ctrlKey || event.metaKey;
    if (!isZoom && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    state.setSpan(
      moved(
        span,
        whole,
        isZoom ? 1.004 ** event.deltaY : 1,
        view.timeAt(event.offsetX),
        event.deltaX / view.scale,
      ),
    );
  };
  const choose = (next?: Bar): void => {
    setPointed(next);
    state.setJob(next?.row.job);
    if (!next) return;
    if (next.end < span.start || next.start > span.end)
      state.setSpan(moved(span, whole, 1, 0, next.start - (span.start + span.end) / 2));
    if (view.y(next.lane) < AXIS || view.y(next.lane + 1) > height)
      scroller.current?.scrollTo(0, next.lane * LANE - height / 2);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const factor = ZOOM_KEYS[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (factor)
      state.setSpan(moved(span, whole, factor, bar?.start ?? (span.start + span.end) / 2));
    else if (event.key.startsWith("Arrow")) choose(neighbour(board, bar, event.key));
    else if (event.key === "Escape") choose(undefined);
    else return;
    event.preventDefault();
  };

  return (
    <div class="gantt">
      <div
        ref={scroller}
        class="scroller"
        style={{ height: `${height}px` }}
        onScroll={(it) => setScroll(it.currentTarget.scrollTop)}
      >
        <div style={{ height: `${AXIS + LANE * board.lanes.length}px` }}>
          <canvas
            ref={canvas}
            tabIndex={0}
            aria-label={`${title}, as a Gantt chart. Arrow keys choose an operation, and plus and minus zoom.`}
            style={{ width: `${width}px`, height: `${height}px` }}
            onPointerDown={(event) => {
              event.currentTarget.setPointerCapture(event.pointerId);
              drag.current = { x: event.clientX, span, hasMoved: false };
            }}
            onPointerCancel={() => {
              drag.current = null;
            }}
            onPointerLeave={(event) => event.pointerType === "mouse" && setPointed(undefined)}
            {...{ onPointerMove, onPointerUp, onWheel, onKeyDown }}
          />
        </div>
      </div>
      <div aria-live="polite">{bar && <Tip {...{ bar, view, clock }} />}</div>
    </div>
  );
}

function Tip({ bar, view, clock }: { bar: Bar; view: Viewport; clock: Clock }): VNode {
  const { row } = bar;
  const due = view.board.dues.get(row.job);
  const left = Math.max(0, Math.min(Math.max(view.x(bar.start), view.left), view.width - 290));
  const remarks = [
    row.setupDuration > 0 && `setup ${clock.duration(row.setupDuration)}`,
    due !== undefined && `due ${clock.moment(due)}`,
    bar.isLate && "late",
    row.pinned && "pinned",
  ];
  return (
    <div
      class="tip"
      role="tooltip"
      style={{ left: `${left}px`, top: `${view.y(bar.lane + 1) + 2}px` }}
    >
      <strong>{row.job}</strong>
      <span>
        Lot {row.lot}, operation {row.operation}, on {row.machine}
      </span>
      <span>
        {clock.moment(bar.start)} to {clock.moment(bar.end)}
      </span>
      <span>{remarks.filter(Boolean).join(" · ")}</span>
    </div>
  );
}
