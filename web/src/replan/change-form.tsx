// The form for one more change.

import { Fragment, type VNode } from "preact";
import { useState } from "preact/hooks";
import type { Clock } from "../clock";
import type { Problem } from "../gen/shopwright/v1/problem_pb";
import type { ScheduledOperation } from "../gen/shopwright/v1/schedule_pb";
import { Card, Choice, type Entries, Field, whenSubmitted } from "../parts";
import { breakdown, type Change, pin, urgency } from "./changes";

const KINDS = ["Machine down", "Due date or weight", "Pin"] as const;

interface Props {
  problem: Problem;
  rows: ScheduledOperation[];
  clock: Clock;
  /** That which is chosen in the chart. */
  job: string;
  onJob: (job: string) => void;
  onChange: (change: Change) => void;
}

export function ChangeForm({ problem, rows, clock, job, onJob, onChange }: Props): VNode {
  const [kind, setKind] = useState<(typeof KINDS)[number]>("Machine down");
  const [step, setStep] = useState(0);
  const steps = rows.filter((it) => it.job === job);
  const row = steps[step] ?? steps[0];
  const now = clock.offsetOf(problem.now) ?? 0;
  const change = (form: Entries): Change => {
    const time = (name: string): number => clock.fromInput(form.text(name));
    if (kind === "Machine down")
      return breakdown(clock, form.text("machine"), time("start"), time("end"));
    if (kind === "Pin" && row) return pin(clock, row, form.text("machine"), time("start"));
    return urgency(clock, job, form.text("due") ? time("due") : undefined, form.number("weight"));
  };
  const machines = (chosen?: string): VNode => (
    <Field label="Machine">
      <select name="machine">
        {problem.machines.map(({ id }) => (
          <option key={id} value={id} selected={id === chosen || undefined}>
            {id}
          </option>
        ))}
      </select>
    </Field>
  );
  const jobs = (
    <Field label="Job">
      <select value={job} onChange={(it) => onJob(it.currentTarget.value)}>
        {problem.jobs.map(({ id }) => (
          <option key={id} value={id}>
            {id}
          </option>
        ))}
      </select>
    </Field>
  );
  const chosen = problem.jobs.find((it) => it.id === job);
  return (
    <Card
      title="1. Suppose"
      tools={<Choice label="Kind of change" options={KINDS} value={kind} onChange={setKind} />}
    >
      <form key={kind} class="stack" onSubmit={whenSubmitted((form) => onChange(change(form)))}>
        {kind === "Machine down" && (
          <div class="fields">
            {machines()}
            <MomentField clock={clock} label="From" name="start" offset={now} />
            <MomentField clock={clock} label="Until" name="end" />
          </div>
        )}
        {kind === "Due date or weight" && (
          <div class="fields">
            {jobs}
            <MomentField
              key={job}
              clock={clock}
              label="Due"
              name="due"
              offset={clock.offsetOf(chosen?.due)}
              isOptional
            />
            <Field label="Weight">
              <input
                name="weight"
                type="number"
                min="0"
                step="any"
                placeholder={`${chosen?.weight ?? 1}`}
              />
            </Field>
          </div>
        )}
        {kind === "Pin" && (
          <div class="fields">
            {jobs}
            <Field label="Operation">
              <select
                value={row && steps.indexOf(row)}
                onChange={(it) => setStep(Number(it.currentTarget.value))}
              >
                {steps.map((it, index) => (
                  <option key={`${it.lot} ${it.operation}`} value={index}>
                    Lot {it.lot}, operation {it.operation}
                  </option>
                ))}
              </select>
            </Field>
            <Fragment key={`${job} ${step}`}>
              {machines(row?.machine)}
              <MomentField clock={clock} label="Start" name="start" offset={row?.start} />
            </Fragment>
          </div>
        )}
        <button type="submit">Add this change</button>
      </form>
    </Card>
  );
}

export function MomentField(props: {
  clock: Clock;
  label: string;
  name: string;
  offset?: number;
  hint?: string;
  isOptional?: boolean;
}): VNode {
  const { clock, offset } = props;
  const common = {
    name: props.name,
    required: !props.isOptional,
    defaultValue: offset === undefined ? undefined : clock.toInput(offset),
  };
  return (
    <Field label={props.label} hint={props.hint}>
      {clock.hasWall ? (
        <input type="datetime-local" {...common} />
      ) : (
        <input type="number" step="any" {...common} />
      )}
    </Field>
  );
}
