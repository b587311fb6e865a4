// How the jobs and the machines fare.

import type { VNode } from "preact";
import type { Clock } from "../clock";
import { Cause, type JobOutcome, type Solution } from "../gen/shopwright/v1/schedule_pb";
import { Card, Empty, Meter, Table } from "../parts";

const CAUSES: Partial<Record<Cause, string>> = {
  [Cause.WORK]: "work",
  [Cause.SETUP]: "setups",
  [Cause.DELAY]: "delays",
  [Cause.CLOSED]: "closed",
  [Cause.BEFORE_NOW]: "before now",
  [Cause.HELD]: "held back",
};

export function hasDueDates(solution: Solution): boolean {
  return solution.jobs.some((it) => it.lateness !== undefined);
}

/** The latest first. */
export function lateJobs(solution: Solution): JobOutcome[] {
  return solution.jobs
    .filter((it) => (it.lateness ?? 0) > 0)
    .sort((a, b) => (b.lateness ?? 0) - (a.lateness ?? 0));
}

export function LateJobs(props: {
  solution: Solution;
  clock: Clock;
  onJob: (job: string) => void;
}): VNode {
  const [late, { clock }] = [lateJobs(props.solution), props];
  const reasons = (job: JobOutcome): string => {
    const parts = job.timeSpent
      .slice(0, 3)
      .map((it) => `${clock.duration(it.duration)} ${CAUSES[it.cause] ?? `waiting for ${it.id}`}`);
    return parts.join(", ") + (job.lateEvenAlone ? ". It would be late even alone." : "");
  };
  return (
    <Card title="Late jobs">
      {late.length ? (
        <Table
          items={late}
          rows={8}
          columns={[
            { title: "Job", cell: (it) => <JobButton job={it.job} onJob={props.onJob} /> },
            { title: "Late by", cell: (it) => clock.duration(it.lateness ?? 0), isNumber: true },
            { title: "Where its time went", cell: reasons },
          ]}
        />
      ) : (
        <Empty>No job is late.</Empty>
      )}
    </Card>
  );
}

export function JobButton({ job, onJob }: { job: string; onJob: (job: string) => void }): VNode {
  const show = (): void => {
    onJob(job);
    document.querySelector(".gantt")?.scrollIntoView({ block: "nearest" });
  };
  return (
    <button type="button" class="link" title="Show its path in the schedule" onClick={show}>
      {job}
    </button>
  );
}

export function Loads({ solution }: { solution: Solution }): VNode {
  return (
    <Card title="Machine load">
      <Table
        items={solution.machines.toSorted((a, b) => b.utilization - a.utilization)}
        rows={8}
        columns={[
          { title: "Machine", cell: (it) => it.machine },
          {
            title: "Share of open time",
            cell: (it) => <Meter share={it.utilization} label={it.machine} />,
          },
          { title: "Load", cell: (it) => `${Math.round(100 * it.utilization)}%`, isNumber: true },
        ]}
      />
    </Card>
  );
}
