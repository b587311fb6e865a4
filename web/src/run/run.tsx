// One run: its figures, its controls, its progress and its schedule.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { Clock } from "../clock";
import { Gantt, useGanttState } from "../gantt/gantt";
import { StopReason } from "../gen/shopwright/v1/search_pb";
import { Badge, Card, Empty, isOpen, Meter, Page, Pending, Trouble, Warnings } from "../parts";
import { REPLAN_LABEL } from "../replan/changes";
import { count, nameOf, number, seconds, size } from "../words";
import { Controls, LiveParameters } from "./controls";
import { Downloads } from "./downloads";
import { hasDueDates, LateJobs, Loads, lateJobs } from "./outcomes";
import { ProgressChart } from "./progress";
import { useRun, type Watched } from "./watch";

const ENDINGS: Partial<Record<StopReason, string>> = {
  [StopReason.OPTIMAL]: "proven optimal",
  [StopReason.TIME_LIMIT]: "reached its time limit",
  [StopReason.MAX_GENERATIONS]: "reached its last generation",
  [StopReason.CONVERGED]: "converged",
  [StopReason.TARGET_REACHED]: "reached its target",
};

export function RunView({ id }: { id: string }): VNode {
  return <WithRun id={id}>{(watched) => <Details {...watched} />}</WithRun>;
}

export function WithRun({
  id,
  children,
}: {
  id: string;
  children: (watched: Watched) => VNode;
}): VNode {
  const answer = useRun(id);
  if (answer.value) return children(answer.value);
  return (
    <Page title="Run">
      <Pending answer={answer} />
    </Page>
  );
}

function Details(watched: Watched): VNode {
  const { run, problem, solution, history } = watched;
  const clock = useMemo(() => new Clock(problem), [problem]);
  const gantt = useGanttState();
  const search = run.started && `${run.started.algorithm}, seed ${run.started.seed}`;
  const ending = ENDINGS[run.stopReason];
  const about = (
    <>
      <span role="status">
        <Badge state={run.state} />
      </span>{" "}
      {[run.size && size(run.size), search, ending].filter(Boolean).join(" · ")}
    </>
  );
  const tools = (
    <>
      {run.labels[REPLAN_LABEL] && (
        <a class="button" href={`#/runs/${run.id}/compare`}>
          Compare
        </a>
      )}
      {isOpen(run) && <Controls run={run} latest={history.at(-1)} />}
      {!isOpen(run) && solution && (
        <a class="button primary" href={`#/runs/${run.id}/what-if`}>
          What if…
        </a>
      )}
    </>
  );
  return (
    <Page title={nameOf(run)} about={about} tools={tools}>
      <Trouble>{run.error}</Trouble>
      <Trouble>
        {solution?.violations
          .slice(0, 5)
          .map((it) => it.message)
          .join("\n")}
      </Trouble>
      <Warnings warnings={run.started?.warnings ?? []} />
      <Figures {...watched} clock={clock} />
      {solution ? (
        <Gantt title="Schedule" problem={problem} solution={solution} state={gantt} />
      ) : (
        <Card title="Schedule">
          <Empty>
            {isOpen(run)
              ? "Waiting for the first schedule…"
              : "This run ended before it had a schedule."}
          </Empty>
        </Card>
      )}
      <div class="columns">
        <div class="stack">
          <ProgressChart history={history} />
          {solution && hasDueDates(solution) && (
            <LateJobs solution={solution} clock={clock} onJob={gantt.setJob} />
          )}
        </div>
        <div class="stack">
          {isOpen(run) && <LiveParameters run={run} />}
          {solution && <Downloads problem={problem} solution={solution} />}
          {solution && <Loads solution={solution} />}
        </div>
      </div>
    </Page>
  );
}

function Figures({ run, solution, history, clock }: Watched & { clock: Clock }): VNode {
  const latest = history.at(-1);
  const [elapsed, limit] = [
    Math.max(seconds(latest?.elapsed), seconds(run.progress?.elapsed)),
    seconds(run.options?.timeLimit),
  ];
  const makespan = solution?.metrics?.makespan;
  const isDue = solution && hasDueDates(solution);
  const figures = [
    [
      "Objective",
      solution && number(solution.objective),
      solution && `lower bound ${number(solution.lowerBound)}`,
    ],
    [
      "Makespan",
      makespan !== undefined && clock.duration(makespan),
      clock.hasWall && makespan && `ends ${clock.moment(makespan)}`,
    ],
    [
      "Late jobs",
      solution && number(lateJobs(solution).length),
      solution && (isDue ? `of ${number(solution.jobs.length)}` : "no due dates"),
    ],
    [
      "Generation",
      latest && number(latest.generation ?? 0),
      latest && count(Number(latest.evaluations), "evaluation"),
    ],
    [
      "Search time",
      `${elapsed.toFixed(1)} s${limit ? ` of ${number(limit)}` : ""}`,
      limit > 0 && <Meter key="time" share={elapsed / limit} label="Time used" />,
    ],
  ] as const;
  return (
    <dl class="figures">
      {figures.map(([name, value, remark]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd class="value">{value || "–"}</dd>
          <dd>{remark || ""}</dd>
        </div>
      ))}
    </dl>
  );
}
