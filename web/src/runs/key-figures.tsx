// The row of key figures at the top of a run's page.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { ProgressBar } from "../components/progress-bar";
import type { PlantClock } from "../format/plant-clock";
import { formatCount, formatNumber, toSeconds } from "../format/text";
import { hasCosts } from "./costs";
import { hasDueDates, lateJobs } from "./late-jobs";
import type { RunSnapshot } from "./run-tracker";

export function KeyFigures({
  run,
  problem,
  solution,
  history,
  clock,
}: RunSnapshot & { clock: PlantClock }): VNode {
  const latest = history.at(-1);
  const [elapsed, limit] = [
    Math.max(toSeconds(latest?.elapsed), toSeconds(run.progress?.elapsed)),
    toSeconds(run.options?.timeLimit),
  ];
  const makespan = solution?.metrics?.makespan;
  const hasDue = solution && hasDueDates(solution);
  const isCostShown = useMemo(() => hasCosts(problem), [problem]);
  const cost = ["Cost", solution?.metrics && formatNumber(solution.metrics.totalCost), ""] as const;
  const figures = [
    [
      "Objective",
      solution && formatNumber(solution.objective),
      // A bound far below the objective says nothing.
      solution &&
        2 * solution.lowerBound >= solution.objective &&
        `lower bound ${formatNumber(solution.lowerBound)}`,
    ],
    [
      "Makespan",
      makespan !== undefined && clock.formatDuration(makespan),
      clock.hasStartTime && makespan && `ends ${clock.formatTime(makespan)}`,
    ],
    [
      "Late jobs",
      solution && formatNumber(lateJobs(solution).length),
      solution && (hasDue ? `of ${formatNumber(solution.jobs.length)}` : "no due dates"),
    ],
    ...(isCostShown ? [cost] : []),
    [
      "Generation",
      latest && formatNumber(latest.generation ?? 0),
      latest && formatCount(Number(latest.evaluations), "evaluation"),
    ],
    [
      "Search time",
      `${elapsed.toFixed(1)} s${limit ? ` of ${formatNumber(limit)}` : ""}`,
      limit > 0 && <ProgressBar key="time" fraction={elapsed / limit} label="Time used" />,
    ],
  ] as const;
  return (
    <dl class="key-figures">
      {figures.map(([name, value, detail]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd class="value">{value || "–"}</dd>
          <dd>{detail || ""}</dd>
        </div>
      ))}
    </dl>
  );
}
