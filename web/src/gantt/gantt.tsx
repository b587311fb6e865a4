// A Gantt chart, with its tools and its legend.

import type { VNode } from "preact";
import { useCallback, useMemo, useState } from "preact/hooks";
import { scheduler } from "../api";
import { type Question, useAnswer } from "../calls";
import { Clock } from "../clock";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { Solution } from "../gen/shopwright/v1/schedule_pb";
import { Card, Choice, Trouble } from "../parts";
import { type Board, type Grouping, layOut, type Span, spanOf } from "./board";
import { moved } from "./moves";
import { Surface } from "./surface";

/** Charts that share one move together. */
export interface GanttState {
  /** The whole schedule, where there is none. */
  span?: Span;
  setSpan: (span?: Span) => void;
  job?: string;
  setJob: (job?: string) => void;
  grouping: Grouping;
  setGrouping: (grouping: Grouping) => void;
}

export function useGanttState(): GanttState {
  const [span, setSpan] = useState<Span | undefined>(undefined);
  const [job, setJob] = useState<string | undefined>(undefined);
  const [grouping, setGrouping] = useState<Grouping>("By machine");
  return { span, setSpan, job, setJob, grouping, setGrouping };
}

interface Props {
  title: string;
  problem: Problem;
  solution: Solution;
  state: GanttState;
  /** Default: that of the solution. */
  whole?: Span;
  showsMoves?: boolean;
}

const ALWAYS_OPEN = new Map<string, number[]>();

export function Gantt({ title, problem, solution, state, showsMoves, ...props }: Props): VNode {
  const clock = useMemo(() => new Clock(problem), [problem]);
  const own = useMemo(() => spanOf(solution), [solution]);
  const whole = props.whole ?? own;
  // Rounded up, so that a better schedule seldom needs another call.
  const [start, end] = [whole.start, 2 ** Math.ceil(Math.log2(Math.max(whole.end, 0) + 1))];
  const listClosedTime: Question<Map<string, number[]>> = useCallback(
    async (options) => {
      if (!problem.machines.some((it) => it.calendar || it.downtime.length)) return ALWAYS_OPEN;
      const { machines } = await scheduler.listClosedTime(
        { source: { case: "problem", value: problem }, start, end },
        options,
      );
      return new Map(machines.map((it) => [it.machine, it.edges]));
    },
    [problem, start, end],
  );
  const { value: closed = ALWAYS_OPEN, error } = useAnswer(listClosedTime);
  const board = useMemo(
    () => layOut(problem, solution, clock, state.grouping, closed),
    [problem, solution, clock, state.grouping, closed],
  );
  const span = state.span ?? whole;
  const zoom = (factor: number): void =>
    state.setSpan(moved(span, whole, factor, (span.start + span.end) / 2));
  const tools = (
    <>
      <Choice
        label="Lanes"
        options={["By machine", "By job"]}
        value={state.grouping}
        onChange={state.setGrouping}
      />
      <fieldset class="choice" aria-label="Zoom">
        <button type="button" aria-label="Zoom out" onClick={() => zoom(2)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoom(0.5)}>
          +
        </button>
        <button type="button" onClick={() => state.setSpan(undefined)}>
          Fit
        </button>
      </fieldset>
    </>
  );
  return (
    <Card title={title} tools={tools}>
      <Trouble>{error}</Trouble>
      <Surface {...{ title, board, clock, state, span, whole, showsMoves }} />
      <Legend board={board} job={state.job} showsMoves={showsMoves} />
    </Card>
  );
}

function Legend({
  board,
  job,
  showsMoves,
}: {
  board: Board;
  job?: string;
  showsMoves?: boolean;
}): VNode {
  const keys = useMemo(() => {
    const bars = board.lanes.flatMap((it) => it.bars);
    return Object.entries({
      setup: bars.some((it) => it.setupStart < it.start),
      closed: board.lanes.some((it) => it.closed.length),
      late: bars.some((it) => it.isLate),
      pinned: bars.some((it) => it.row.pinned),
      due: board.lanes.some((it) => it.due !== undefined),
      unmoved: showsMoves,
    }).filter(([, isUsed]) => isUsed);
  }, [board, showsMoves]);
  return (
    <p class="legend">
      {keys.map(([name]) => (
        <span key={name} class={`key ${name}`}>
          {name}
        </span>
      ))}
      <span class="help">
        {job === undefined
          ? "Click a bar for its job's path. Drag to pan; Ctrl and the wheel zoom."
          : `Path of ${job}. Click beside the bars to clear it.`}
      </span>
    </p>
  );
}
