// A Gantt chart, with its buttons and its legend.

import type { VNode } from "preact";
import { useCallback, useMemo } from "preact/hooks";
import { schedulerClient } from "../api/clients";
import { type Query, useQuery } from "../api/use-query";
import { Card } from "../components/layout";
import { ErrorMessage } from "../components/messages";
import { SegmentedControl } from "../components/segmented-control";
import { PlantClock } from "../format/plant-clock";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { Solution } from "../gen/shopwright/v1/schedule_pb";
import type { ClosedTime } from "../gen/shopwright/v1/scheduler_service_pb";
import { GanttCanvas } from "./canvas";
import { buildLayout } from "./layout";
import { Legend } from "./legend";
import { zoomAndPan } from "./navigation";
import type { GanttState } from "./state";
import { type TimeRange, timeRangeOf } from "./time-range";

interface Props {
  title: string;
  problem: Problem;
  solution: Solution;
  state: GanttState;
  /** The range to show when fully zoomed out. Default: the time range of the solution. */
  fullRange?: TimeRange;
  fadesUnmoved?: boolean;
}

const ALWAYS_OPEN = new Map<string, ClosedTime>();

export function Gantt({ title, problem, solution, state, fadesUnmoved, ...props }: Props): VNode {
  const clock = useMemo(() => new PlantClock(problem), [problem]);
  const solutionRange = useMemo(() => timeRangeOf(solution), [solution]);
  const fullRange = props.fullRange ?? solutionRange;
  // The end is rounded up to a power of two, so that a new schedule seldom needs another call.
  const [start, end] = [fullRange.start, 2 ** Math.ceil(Math.log2(Math.max(fullRange.end, 0) + 1))];
  const listClosedTime: Query<Map<string, ClosedTime>> = useCallback(
    async (options) => {
      if (!problem.machines.some((machine) => machine.calendar || machine.downtime.length))
        return ALWAYS_OPEN;
      const { machines } = await schedulerClient.listClosedTime(
        { source: { case: "problem", value: problem }, start, end },
        options,
      );
      return new Map(machines.map((entry) => [entry.machine, entry]));
    },
    [problem, start, end],
  );
  const { value: closed = ALWAYS_OPEN, error } = useQuery(listClosedTime);
  const layout = useMemo(
    () => buildLayout(problem, solution, clock, state.grouping, closed),
    [problem, solution, clock, state.grouping, closed],
  );
  const range = state.range ?? fullRange;
  const zoom = (factor: number): void =>
    state.setRange(zoomAndPan(range, fullRange, factor, (range.start + range.end) / 2));
  const actions = (
    <>
      <SegmentedControl
        label="Lanes"
        options={["By machine", "By job"]}
        value={state.grouping}
        onChange={state.setGrouping}
      />
      <fieldset class="segmented-control" aria-label="Zoom">
        <button type="button" aria-label="Zoom out" onClick={() => zoom(2)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoom(0.5)}>
          +
        </button>
        <button type="button" onClick={() => state.setRange(undefined)}>
          Fit
        </button>
      </fieldset>
    </>
  );
  return (
    <Card title={title} actions={actions}>
      <ErrorMessage>{error}</ErrorMessage>
      <GanttCanvas {...{ title, layout, clock, state, range, fullRange, fadesUnmoved }} />
      <Legend layout={layout} job={state.job} fadesUnmoved={fadesUnmoved} />
    </Card>
  );
}
