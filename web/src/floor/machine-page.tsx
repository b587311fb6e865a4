// The page of one machine, for a tablet beside it: what is next, and buttons to report it.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useMayPlan } from "../api/role";
import { useAction } from "../api/use-action";
import { Dialog } from "../components/dialog";
import { NumberField, submitHandler } from "../components/form";
import { Page } from "../components/layout";
import { EmptyState, ErrorMessage } from "../components/messages";
import { momentIn, TimeField } from "../components/time-field";
import { momentAt } from "../format/plant-clock";
import { WorkState } from "../gen/shopwright/v1/changes_pb";
import type { Run } from "../gen/shopwright/v1/run_service_pb";
import type { ScheduledOperation as Row } from "../gen/shopwright/v1/schedule_pb";
import { plantUrl } from "../plants/plants";
import { type Change, standingOf } from "../plants/scenarios";
import type { Plan } from "../schedule/plan";
import { report, withdraw } from "./report";
import { queues, taskOf } from "./tasks";

const TASKS_SHOWN = 6;

export function MachinePage({
  plant,
  machine,
  plan,
}: {
  plant: string;
  machine: string;
  plan: Plan;
}): VNode {
  const [action, mayPlan, { clock }] = [useAction(), useMayPlan(), plan];
  const [question, setQuestion] = useState<Row | "downtime" | undefined>(undefined);
  const [said, setSaid] = useState<{ words: string; run?: Run }>({ words: "" });
  // A machine that has been given a twin is the first of a work center with its name.
  const own = plan.problem.machines.find((it) => it.id === machine || it.workCenter === machine);
  const rows = queues(plan, -Infinity).get(own?.id ?? "") ?? [];
  const coming = rows.filter((row) => (row.end ?? 0) > plan.asOf);
  const last = rows.findLast((row) => (row.end ?? 0) <= plan.asOf);
  const backAt = plan.backAt(own);

  const send = (words: string, change: Change): void =>
    action.perform(async () => {
      setSaid({ words: "" });
      const run = await report(plant, plan, change);
      setQuestion(undefined);
      setSaid({ words: `Reported: ${words}.`, run });
    });
  const undo = (): void =>
    action.perform(async () => {
      if (said.run) await withdraw(plant, said.run);
      setSaid({ words: "The report is withdrawn." });
    });
  const progress = ({ job, lot, operation }: Row, words: string, news: object): void =>
    send(`${job} ${words}`, {
      kind: { case: "reportProgress", value: { job, lot, operation, ...news } },
    });
  const downtime = (words: string, news: object): void =>
    send(words, {
      kind: {
        case: "addDowntime",
        value: { target: { case: "machine", value: own?.id ?? "" }, ...news },
      },
    });
  const button = (name: string, onClick: () => void, isPrimary = false): VNode => (
    <button
      type="button"
      class={isPrimary ? "primary" : undefined}
      disabled={action.isBusy}
      onClick={onClick}
    >
      {name}
    </button>
  );
  const runs = (row: Row): boolean => plan.hasStarted(row) && row.pinned;
  const buttons = (row: Row, isFirst: boolean): VNode => {
    const isRunning = runs(row);
    const start = (): void =>
      progress(row, "started", {
        state: WorkState.RUNNING,
        start: momentAt(plan.now),
        quantityDone: 0,
      });
    return (
      <div class="actions">
        {!isRunning && button("Start", start, isFirst)}
        {button("Done", () => progress(row, "done", { state: WorkState.DONE }), isRunning)}
        {button("Partly done", () => setQuestion(row))}
        {isRunning &&
          button("Not started", () =>
            progress(row, "not started", { state: WorkState.NOT_STARTED }),
          )}
      </div>
    );
  };
  const card = (row: Row, index: number): VNode => {
    const task = taskOf(plan, row);
    const stage = runs(row) ? "Running" : index === 0 ? "Next" : "Then";
    return (
      <section
        key={`${row.job} ${task.step}`}
        class={index ? "card task" : "card task first"}
        aria-label={`${row.job}, ${plan.stepOf(row)}`}
      >
        <div>
          <small>
            {stage} · {task.time}
          </small>
          <h2>
            {row.job} · {task.quantity} × {task.part || "piece"}
          </h2>
          <p>
            {[plan.stepOf(row), task.description].filter(Boolean).join(": ")} → {task.next}
          </p>
          <small>{task.remarks}</small>
        </div>
        {mayPlan && buttons(row, index === 0)}
      </section>
    );
  };
  const actions =
    mayPlan &&
    own &&
    (backAt === undefined
      ? button("Machine down", () => setQuestion("downtime"))
      : button("It is back", () => downtime("back", { replace: true })));
  return (
    <div class="floor">
      <Page
        title={own?.id ?? machine}
        subtitle={<a href={`${plantUrl(plant)}/lists`}>All machines of {plant}</a>}
        actions={actions}
      >
        <div class={said.words ? "problem-summary said" : "unseen"}>
          <span role="status">{said.words}</span>
          {said.run && standingOf(said.run).isInForce && button("Undo", undo)}
        </div>
        <ErrorMessage>{question ? undefined : action.error}</ErrorMessage>
        {backAt !== undefined && <p class="warnings">Down until {clock.formatTime(backAt)}.</p>}
        {coming.slice(0, TASKS_SHOWN).map(card)}
        {coming.length === 0 && (
          <EmptyState>{own ? "No work is planned." : "The plant has no such machine."}</EmptyState>
        )}
        {last && mayPlan && (
          <p class="actions">
            {last.job}, {plan.stepOf(last)}, counts as done.{" "}
            {button("It is not", () => setQuestion(last))}
          </p>
        )}
        {question && (
          <Dialog
            title={
              question === "downtime" ? "Machine down" : `${question.job}, ${plan.stepOf(question)}`
            }
            onClose={() => setQuestion(undefined)}
          >
            <form
              class="stack"
              onSubmit={submitHandler((form) =>
                question === "downtime"
                  ? downtime("down", { period: { end: momentIn(form, "end", clock) } })
                  : progress(question, `has ${form.text("done")} done`, {
                      quantityDone: form.number("done"),
                    }),
              )}
            >
              {question === "downtime" ? (
                <TimeField clock={clock} label="Until" name="end" offset={plan.now + clock.hour} />
              ) : (
                <NumberField
                  label="Quantity done"
                  name="done"
                  hint={`Of ${question.quantity}`}
                  required
                />
              )}
              <ErrorMessage>{action.error}</ErrorMessage>
              <button type="submit" class="primary">
                Report
              </button>
            </form>
          </Dialog>
        )}
      </Page>
    </div>
  );
}
