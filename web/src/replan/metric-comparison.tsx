// The main metrics before and after a replan.

import type { VNode } from "preact";
import { Card } from "../components/layout";
import { Table } from "../components/table";
import type { PlantClock } from "../format/plant-clock";
import { formatNumber } from "../format/text";
import type { Solution } from "../gen/shopwright/v1/schedule_pb";
import { lateJobs } from "../runs/late-jobs";

export function MetricComparison({
  before,
  after,
  clock,
}: {
  before: Solution;
  after: Solution;
  clock: PlantClock;
}): VNode {
  const formatDuration = (value: number): string => clock.formatDuration(value);
  const metrics: {
    name: string;
    read: (solution: Solution) => number;
    format: (value: number) => string;
  }[] = [
    {
      name: "Makespan",
      read: (solution) => solution.metrics?.makespan ?? 0,
      format: formatDuration,
    },
    { name: "Late jobs", read: (solution) => lateJobs(solution).length, format: formatNumber },
    {
      name: "Weighted tardiness",
      read: (solution) => solution.metrics?.totalTardiness ?? 0,
      format: formatDuration,
    },
    {
      name: "Remaining setup time",
      read: (solution) => solution.metrics?.totalSetupTime ?? 0,
      format: formatDuration,
    },
  ];
  const cost = (solution: Solution): number => solution.metrics?.totalCost ?? 0;
  if (cost(before) > 0 || cost(after) > 0)
    metrics.push({ name: "Remaining cost", read: cost, format: formatNumber });
  return (
    <Card title="Figures">
      <Table
        items={metrics}
        columns={[
          { title: "Figure", cell: (metric) => metric.name },
          { title: "Before", cell: (metric) => metric.format(metric.read(before)), isNumber: true },
          { title: "After", cell: (metric) => metric.format(metric.read(after)), isNumber: true },
          {
            title: "Change",
            cell: ({ read, format }) =>
              (read(after) > read(before) ? "+" : "") + format(read(after) - read(before)),
            isNumber: true,
          },
        ]}
      />
    </Card>
  );
}
