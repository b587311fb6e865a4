// The dialog that finds the earliest date for a new order, and takes the order.

import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { planningClient } from "../api/clients";
import { useAction } from "../api/use-action";
import { Dialog } from "../components/dialog";
import { type FormValues, submitHandler } from "../components/form";
import { ErrorMessage, Warnings } from "../components/messages";
import { momentIn, TimeField } from "../components/time-field";
import { formatCount } from "../format/text";
import type { PromiseDateResponse } from "../gen/shopwright/v1/planning_service_pb";
import { openScenario } from "../plants/scenarios";
import type { Scenario } from "../runs/run-loader";
import { formatCauses } from "../schedule/causes";
import { formatEffect } from "../schedule/differences";
import { NewOrderFields, readNewOrder } from "./order-kinds";
import { NowField, nowIn } from "./replan-fields";

export function PromiseDialog({ run, plan, onClose }: Scenario & { onClose: () => void }): VNode {
  const [answer, setAnswer] = useState<PromiseDateResponse | undefined>(undefined);
  const [action, { clock }] = [useAction(), plan];
  // A promise holds only for the schedule that it was made on.
  const promise = answer?.runId === run.id ? answer : undefined;
  const edits = useRef(0);
  const forgetAnswer = (): void => {
    edits.current++;
    setAnswer(undefined);
  };
  const ask = async (form: FormValues): Promise<void> => {
    const editsBefore = edits.current;
    const response = await planningClient.promiseDate({
      id: run.id,
      job: readNewOrder(form, plan),
      changes: { now: nowIn(form, plan) },
    });
    // After an edit, it would be the answer for another order than the form shows.
    if (edits.current === editsBefore) setAnswer(response);
  };
  const take = async (
    { changes, operations, completion }: PromiseDateResponse,
    form: FormValues,
  ): Promise<void> => {
    // The field has no seconds, which must not put it before the completion.
    if (form.text("date") !== clock.toInput(completion)) {
      if (clock.fromInput(form.text("date")) < completion)
        throw new Error(`Promise ${clock.formatTime(completion)}, or later.`);
      const date = momentIn(form, "date", clock);
      for (const { kind } of changes?.changes ?? [])
        if (kind.case === "addJob") Object.assign(kind.value, { due: date, deadline: date });
    }
    await openScenario(run, { name: `With ${operations[0]?.job}`, changes });
    onClose();
  };
  return (
    <Dialog title="Promise a date" onClose={onClose}>
      <div class="stack">
        <form
          class="stack"
          onSubmit={submitHandler((form) => action.perform(() => ask(form)))}
          onInput={forgetAnswer}
        >
          <div class="fields">
            <NewOrderFields plan={plan} />
            <NowField plan={plan} />
          </div>
          <div role="status">
            {promise && (
              <div class="problem-summary">
                <strong>It can be complete on {clock.formatTime(promise.completion)}.</strong>
                <span>
                  That moves {formatCount(promise.moved.length, "operation")}.{" "}
                  {promise.comparison && formatEffect(promise.comparison)}
                </span>
                <span>Until then: {formatCauses(clock, promise.timeSpent)}.</span>
                <span>With the plant to itself: {clock.formatTime(promise.completionAlone)}.</span>
              </div>
            )}
          </div>
          <Warnings warnings={promise?.warnings ?? []} />
          <button type="submit" class={promise ? undefined : "primary"}>
            Find the earliest date
          </button>
        </form>
        {promise && (
          <form
            class="stack"
            onSubmit={submitHandler((form) => action.perform(() => take(promise, form)))}
          >
            <div class="fields">
              <TimeField
                clock={clock}
                label="Promised date"
                name="date"
                offset={promise.completion}
                hint="A later date leaves a margin."
              />
            </div>
            <button type="submit" class="primary">
              Take the order
            </button>
          </form>
        )}
        <ErrorMessage>{action.error}</ErrorMessage>
      </div>
    </Dialog>
  );
}
