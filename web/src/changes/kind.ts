// What the form of one kind of change consists of.

import type { VNode } from "preact";
import type { FormValues } from "../components/form";
import type { Selection } from "../gantt/state";
import type { Change } from "../plants/scenarios";
import type { Plan } from "../schedule/plan";

export interface FieldsProps {
  plan: Plan;
  /** What is selected in the chart, which the fields start from. */
  selection?: Selection;
  /** The time that the form has as now. */
  now: number;
}

interface NamedChange {
  /** A few words, which can name the scenario. */
  name: string;
  change: Change;
}

export interface Kind {
  title: string;
  /** Default: always. */
  isOffered?: (plan: Plan) => boolean;
  Fields: (props: FieldsProps) => VNode;
  /** `earlier` are the changes that come before this one in the same replan. */
  read: (form: FormValues, plan: Plan, earlier: Change[]) => NamedChange;
}
