// The dialog that makes a scenario from one or more changes.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../api/use-action";
import { Dialog } from "../components/dialog";
import { Field, FormValues, submitHandler } from "../components/form";
import { ErrorMessage } from "../components/messages";
import { SegmentedControl } from "../components/segmented-control";
import type { Selection } from "../gantt/state";
import { type Change, openScenario } from "../plants/scenarios";
import type { Scenario } from "../runs/run-loader";
import { readLimits } from "../search-options/limit-fields";
import type { Kind } from "./kind";
import { pin, progress } from "./operation-kinds";
import { newOrder, order } from "./order-kinds";
import { downtime, machine, overtime, stock } from "./plant-kinds";
import { NowField, nowIn, ReplanFields, readReplanFields } from "./replan-fields";
import { routing } from "./routing-kind";

const KINDS = [downtime, overtime, machine, newOrder, order, progress, pin, stock, routing];

/** A filled-in form. It is read at the replan, since its change may build on those before it. */
interface Entry {
  name: string;
  kind: Kind;
  form: FormValues;
}

interface Props extends Scenario {
  selection?: Selection;
  firstKind?: Kind;
  onClose: () => void;
}

export function ChangeDialog({
  run,
  plan,
  selection,
  firstKind = downtime,
  onClose,
}: Props): VNode {
  const [kind, setKind] = useState<Kind | undefined>(firstKind);
  const [earlier, setEarlier] = useState<Entry[]>([]);
  const [now, setNow] = useState(plan.now);
  const [action, { clock }] = [useAction(), plan];
  const offered = KINDS.filter((it) => it.isOffered?.(plan) ?? true);
  const nothing = earlier.length ? "Nothing more" : "Just replan";
  const withPresent = (form: FormValues): Entry[] =>
    kind ? [...earlier, { name: kind.read(form, plan, []).name, kind, form }] : earlier;
  const keep = (form: HTMLFormElement | null): void => {
    if (!form?.reportValidity()) return;
    setEarlier(withPresent(new FormValues(form)));
    setKind(undefined);
  };
  const replan = async (form: FormValues): Promise<void> => {
    const [entries, changes] = [withPresent(form), [] as Change[]];
    for (const it of entries) changes.push(it.kind.read(it.form, plan, changes).change);
    await openScenario(run, {
      name: form.text("name").trim() || entries.map((it) => it.name).join(", ") || "Replan",
      changes: {
        now: nowIn(form, plan),
        changes,
        ...readReplanFields(form, clock),
      },
      options: readLimits(form),
    });
    onClose();
  };
  const followNow = (form: HTMLFormElement): void =>
    setNow(clock.offsetOf(nowIn(new FormValues(form), plan)) ?? now);
  return (
    <Dialog title="Change the plan" onClose={onClose}>
      <form
        class="stack"
        onSubmit={submitHandler((form) => action.perform(() => replan(form)))}
        onInput={(event) => followNow(event.currentTarget)}
      >
        <div class="fields">
          <NowField plan={plan} />
          <Field label="Name of the scenario">
            <input name="name" placeholder="After its changes" maxLength={64} />
          </Field>
        </div>
        {earlier.length > 0 && (
          <ul class="changes">
            {earlier.map((it) => (
              <li key={it}>
                {it.name}
                <button
                  type="button"
                  class="link"
                  onClick={() => setEarlier(earlier.filter((other) => other !== it))}
                >
                  Remove
                </button>
              </li>
            ))}
          </ul>
        )}
        <SegmentedControl
          label="Kind of change"
          options={[...offered.map((it) => it.title), nothing]}
          value={kind?.title ?? nothing}
          onChange={(title) => setKind(offered.find((it) => it.title === title))}
        />
        {kind && (
          <div class="fields" key={kind.title}>
            <kind.Fields {...{ plan, selection, now }} />
          </div>
        )}
        <ReplanFields clock={clock} />
        <ErrorMessage>{action.error}</ErrorMessage>
        <div class="actions">
          <button type="submit" class="primary">
            Replan
          </button>
          {kind && (
            <button type="button" onClick={(event) => keep(event.currentTarget.form)}>
              Add a further change
            </button>
          )}
        </div>
      </form>
    </Dialog>
  );
}
