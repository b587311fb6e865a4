// The changes to orders.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { Fragment, type VNode } from "preact";
import { useState } from "preact/hooks";
import { Checkbox, Field, type FormValues, NumberField, SelectField } from "../components/form";
import { momentIn, TimeField } from "../components/time-field";
import type { JobSchema } from "../gen/shopwright/v1/problem_pb";
import type { Plan } from "../schedule/plan";
import type { Kind } from "./kind";

export function partsOf(plan: Plan): string[] {
  const ofJobs = plan.problem.jobs.map(({ id }) => plan.partOf(id));
  return [...new Set([...plan.problem.parts.map(({ id }) => id), ...ofJobs])]
    .filter(Boolean)
    .sort();
}

export function NewOrderFields({ plan }: { plan: Plan }): VNode {
  let number = 1;
  while (plan.jobs.has(`NEW-${number}`)) number++;
  return (
    <>
      <SelectField label="Part" name="part" options={partsOf(plan)} />
      <NumberField label="Quantity" name="quantity" required />
      <Field label="Order" hint="Use the id that it will have in the export.">
        <input name="id" defaultValue={`NEW-${number}`} required />
      </Field>
    </>
  );
}

export function readNewOrder(
  form: FormValues,
  { clock }: Plan,
): MessageInitShape<typeof JobSchema> {
  return {
    id: form.text("id").trim(),
    part: form.text("part"),
    quantity: form.number("quantity"),
    due: momentIn(form, "due", clock),
  };
}

export const newOrder: Kind = {
  title: "New order",
  isOffered: (plan) => partsOf(plan).length > 0,
  Fields: ({ plan }) => (
    <>
      <NewOrderFields plan={plan} />
      <TimeField clock={plan.clock} label="Due" name="due" isOptional />
    </>
  ),
  read: (form, plan) => ({
    name: `With ${form.text("id")}`,
    change: { kind: { case: "addJob", value: readNewOrder(form, plan) } },
  }),
};

export const order: Kind = {
  title: "Alter an order",
  Fields({ plan, selection }) {
    const [id, setId] = useState(selection?.job ?? plan.problem.jobs[0]?.id ?? "");
    const [isCancelled, setCancelled] = useState(false);
    const [job, { clock }] = [plan.jobs.get(id), plan];
    return (
      <>
        <SelectField
          label="Order"
          name="job"
          options={[...plan.jobs.keys()]}
          value={id}
          onChange={setId}
        />
        {!isCancelled && (
          <Fragment key={id}>
            <NumberField label="Quantity" name="quantity" defaultValue={job?.quantity} />
            <NumberField
              label="Weight"
              name="weight"
              defaultValue={job?.weight}
              placeholder="1"
              hint="Higher is more urgent."
            />
            <TimeField
              clock={clock}
              label="Release"
              name="release"
              offset={clock.offsetOf(job?.release)}
              isOptional
            />
            <TimeField
              clock={clock}
              label="Due"
              name="due"
              offset={clock.offsetOf(job?.due)}
              isOptional
            />
            <TimeField
              clock={clock}
              label="Deadline"
              name="deadline"
              offset={clock.offsetOf(job?.deadline)}
              hint="It takes priority over all due dates."
              isOptional
            />
          </Fragment>
        )}
        <Checkbox
          label="Cancel this order"
          name="cancel"
          checked={isCancelled}
          onChange={() => setCancelled(!isCancelled)}
        />
      </>
    );
  },
  read(form, { clock, jobs }) {
    const [id, old] = [form.text("job"), jobs.get(form.text("job"))];
    if (form.has("cancel"))
      return { name: `Without ${id}`, change: { kind: { case: "cancelJob", value: id } } };
    const numbers = (["quantity", "weight"] as const).filter((it) => form.number(it) !== old?.[it]);
    const times = (["release", "due", "deadline"] as const).filter((it) => {
      const offset = clock.offsetOf(old?.[it]);
      return form.text(it) !== (offset === undefined ? "" : clock.toInput(offset));
    });
    const job = Object.fromEntries([
      ["id", id],
      ...numbers.map((it) => [it, form.number(it)]),
      ...times.map((it) => [it, momentIn(form, it, clock)]),
    ]);
    const value = { job, updateMask: { paths: [...numbers, ...times] } };
    return { name: `${id} altered`, change: { kind: { case: "updateJob", value } } };
  },
};
