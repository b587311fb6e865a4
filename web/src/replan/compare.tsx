// A replan beside the run that it started from.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { Clock } from "../clock";
import { hasMoved, spanOf } from "../gantt/board";
import { Gantt, useGanttState } from "../gantt/gantt";
import type { ScheduledOperation, Solution } from "../gen/shopwright/v1/schedule_pb";
import { Badge, Card, Empty, isOpen, Page, Pending, Table, Trouble } from "../parts";
import { Controls } from "../run/controls";
import { JobButton, lateJobs } from "../run/outcomes";
import { WithRun } from "../run/run";
import { useRun, type Watched } from "../run/watch";
import { nameOf, number } from "../words";
import { REPLAN_LABEL } from "./changes";

export function Compare({ id }: { id: string }): VNode {
  return <WithRun id={id}>{(watched) => <Comparison {...watched} />}</WithRun>;
}

function Comparison({ run, problem, solution: after, history }: Watched): VNode {
  const formerId = run.labels[REPLAN_LABEL] ?? run.id;
  const former = useRun(formerId);
  const clock = useMemo(() => new Clock(problem), [problem]);
  const state = useGanttState();
  const before = former.value?.solution;
  const whole = useMemo(() => {
    const spans = [before, after].flatMap((it) => (it ? [spanOf(it)] : []));
    return {
      start: Math.min(...spans.map((it) => it.start)),
      end: Math.max(...spans.map((it) => it.end)),
    };
  }, [before, after]);
  const about = (
    <>
      <span role="status">
        <Badge state={run.state} />
      </span>{" "}
      A replan of <a href={`#/runs/${formerId}`}>{nameOf(run)}</a>
    </>
  );
  const tools = (
    <>
      {isOpen(run) && <Controls run={run} latest={history.at(-1)} />}
      <a class="button primary" href={`#/runs/${run.id}`}>
        Open the replan
      </a>
    </>
  );
  return (
    <Page title="Before and after" about={about} tools={tools}>
      <Trouble>{run.error || after?.violations[0]?.message}</Trouble>
      {former.value && before && after ? (
        <div class="columns">
          <Gantt
            title="Before"
            problem={former.value.problem}
            solution={before}
            {...{ state, whole }}
          />
          <Gantt
            title="After"
            problem={problem}
            solution={after}
            {...{ state, whole }}
            showsMoves
          />
          <Figures {...{ before, after, clock }} />
          <Moves solution={after} clock={clock} onJob={state.setJob} />
        </div>
      ) : (
        <Pending answer={former} />
      )}
    </Page>
  );
}

function Figures({
  before,
  after,
  clock,
}: {
  before: Solution;
  after: Solution;
  clock: Clock;
}): VNode {
  const time = (value: number): string => clock.duration(value);
  const figures: {
    name: string;
    of: (solution: Solution) => number;
    words: (value: number) => string;
  }[] = [
    { name: "Makespan", of: (it) => it.metrics?.makespan ?? 0, words: time },
    { name: "Late jobs", of: (it) => lateJobs(it).length, words: number },
    { name: "Weighted tardiness", of: (it) => it.metrics?.totalTardiness ?? 0, words: time },
    { name: "Setups to come", of: (it) => it.metrics?.totalSetupTime ?? 0, words: time },
  ];
  return (
    <Card title="Figures">
      <Table
        items={figures}
        columns={[
          { title: "Figure", cell: (it) => it.name },
          { title: "Before", cell: (it) => it.words(it.of(before)), isNumber: true },
          { title: "After", cell: (it) => it.words(it.of(after)), isNumber: true },
          {
            title: "Change",
            cell: ({ of, words }) =>
              (of(after) > of(before) ? "+" : "") + words(of(after) - of(before)),
            isNumber: true,
          },
        ]}
      />
    </Card>
  );
}

function Moves({
  solution,
  clock,
  onJob,
}: {
  solution: Solution;
  clock: Clock;
  onJob: (job: string) => void;
}): VNode {
  const rows = solution.schedule?.operations ?? [];
  const moves = rows.filter(hasMoved).sort((a, b) => Math.abs(b.movedBy) - Math.abs(a.movedBy));
  const words = (row: ScheduledOperation): string =>
    [
      row.movedBy &&
        `${clock.duration(Math.abs(row.movedBy))} ${row.movedBy < 0 ? "earlier" : "later"}`,
      row.formerMachine && `from ${row.formerMachine} to ${row.machine}`,
      row.formerPlan && `from plan ${row.formerPlan} to ${row.plan}`,
    ]
      .filter(Boolean)
      .join(", ");
  return (
    <Card
      title="What moved"
      tools={<small>{`${number(moves.length)} of ${number(rows.length)} operations`}</small>}
    >
      {moves.length ? (
        <Table
          items={moves}
          rows={8}
          columns={[
            { title: "Job", cell: (it) => <JobButton job={it.job} onJob={onJob} /> },
            { title: "Operation", cell: (it) => it.operation },
            { title: "Move", cell: words },
          ]}
        />
      ) : (
        <Empty>Nothing moved.</Empty>
      )}
    </Card>
  );
}
