// The changes to machines, people, their hours and the stock.

import { useState } from "preact/hooks";
import { Checkbox, Field, NumberField, SelectField } from "../components/form";
import { momentIn, TimeField } from "../components/time-field";
import { centerOf, type Plan } from "../schedule/plan";
import type { Kind } from "./kind";

/** A machine and a resource may have the same id, so each option begins with a letter for its kind. */
function targetsOf({ problem, workCenters }: Plan): string[] {
  const machines = new Set([...problem.machines.map(({ id }) => id), ...workCenters]);
  return [...[...machines].map((id) => `m${id}`), ...problem.resources.map(({ id }) => `r${id}`)];
}

function targetName({ problem }: Plan, option: string): string {
  const isCenter = problem.machines.some((it) => `m${it.workCenter}` === option);
  return option.slice(1) + (isCenter ? " (all)" : "");
}

export const downtime: Kind = {
  title: "Breakdown",
  Fields({ plan, selection, now }) {
    const [isBack, setBack] = useState(false);
    return (
      <>
        <SelectField
          label="Machine or person"
          name="target"
          options={targetsOf(plan)}
          nameOf={(it) => targetName(plan, it)}
          value={`m${selection?.row?.machine}`}
        />
        {!isBack && (
          <>
            <TimeField clock={plan.clock} label="From" name="start" offset={now} />
            <TimeField clock={plan.clock} label="Until" name="end" />
            <Checkbox
              label="Its unfinished step may go to another machine"
              name="restMayMove"
              defaultChecked
            />
          </>
        )}
        <Checkbox
          label="It is back already"
          name="isBack"
          checked={isBack}
          onChange={() => setBack(!isBack)}
        />
      </>
    );
  },
  read(form, { clock }) {
    const [id, isBack] = [form.text("target").slice(1), form.has("isBack")];
    const value = {
      target: {
        case: form.text("target").startsWith("m") ? "machine" : "resource",
        value: id,
      } as const,
      period: isBack
        ? undefined
        : { start: momentIn(form, "start", clock), end: momentIn(form, "end", clock) },
      restMayMove: form.has("restMayMove"),
      replace: isBack,
    };
    return {
      name: `${id} ${isBack ? "back" : "down"}`,
      change: { kind: { case: "addDowntime", value } },
    };
  },
};

export const overtime: Kind = {
  title: "Overtime",
  isOffered: ({ problem }) => problem.calendars.length > 0,
  Fields: ({ plan }) => (
    <>
      <SelectField
        label="For"
        name="target"
        options={["", ...targetsOf(plan)]}
        nameOf={(it) => (it ? targetName(plan, it) : "The whole plant")}
      />
      <TimeField clock={plan.clock} label="From" name="start" />
      <TimeField clock={plan.clock} label="Until" name="end" />
    </>
  ),
  read(form, { clock }) {
    const named = (kind: string): string[] =>
      form.text("target").startsWith(kind) ? [form.text("target").slice(1)] : [];
    const period = { start: momentIn(form, "start", clock), end: momentIn(form, "end", clock) };
    return {
      name: `Overtime on ${clock.formatDay(clock.offsetOf(period.start) ?? 0)}`,
      change: {
        kind: {
          case: "addOvertime",
          value: { period, machines: named("m"), resources: named("r") },
        },
      },
    };
  },
};

export const machine: Kind = {
  title: "Another machine",
  Fields({ plan, selection }) {
    const selected = plan.problem.machines.find(({ id }) => id === selection?.row?.machine);
    const [like, setLike] = useState(selected ? centerOf(selected) : plan.workCenters[0]);
    const isCenter = plan.problem.machines.some((it) => it.workCenter === like);
    return (
      <>
        <SelectField
          label="Like"
          name="like"
          options={plan.workCenters}
          value={like}
          onChange={setLike}
        />
        <Field label="Its name">
          <input name="id" placeholder="Numbered" />
        </Field>
        {isCenter && (
          <NumberField
            label="Its speed in %"
            name="speed"
            placeholder="The same"
            hint="Another speed needs a name."
          />
        )}
      </>
    );
  },
  read(form, { problem }) {
    const [like, id, speed] = [form.text("like"), form.text("id").trim(), form.number("speed")];
    const [model, name] = [
      problem.machines.findLast((it) => it.workCenter === like),
      `Another ${like}`,
    ];
    if (!model || speed === undefined)
      return { name, change: { kind: { case: "addTwin", value: { machine: like, id } } } };
    const value = { ...model, id, efficiency: speed / 100, downtime: [], setupProgress: undefined };
    return { name, change: { kind: { case: "addMachine", value } } };
  },
};

const [DELIVERY, COUNT] = ["A delivery", "The stock now"];

export const stock: Kind = {
  title: "Stock",
  isOffered: ({ problem }) => problem.materials.length > 0,
  Fields({ plan, now }) {
    const [what, setWhat] = useState(DELIVERY);
    return (
      <>
        <SelectField
          label="Material"
          name="material"
          options={plan.problem.materials.map(({ id }) => id)}
        />
        <SelectField
          label="Enter"
          name="what"
          options={[DELIVERY, COUNT]}
          value={what}
          onChange={setWhat}
        />
        <NumberField label="Amount" name="amount" required />
        {what === DELIVERY && (
          <TimeField clock={plan.clock} label="Arrives" name="at" offset={now} />
        )}
      </>
    );
  },
  read(form, { clock }) {
    const value = {
      material: form.text("material"),
      amount: form.number("amount"),
      at: momentIn(form, "at", clock),
    };
    const isDelivery = form.text("what") === DELIVERY;
    return {
      name: `${isDelivery ? "Delivery" : "Count"} of ${value.material}`,
      change: { kind: { case: isDelivery ? "addReceipt" : "countStock", value } },
    };
  },
};
