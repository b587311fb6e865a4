// The page that a URL selects.

import type { VNode } from "preact";
import { useMayPlan } from "../api/role";
import { ComparePage } from "../compare/compare-page";
import { Page } from "../components/layout";
import { EmptyState } from "../components/messages";
import { DeskPage } from "../desk/desk-page";
import { ScenariosPage } from "../desk/scenarios-page";
import { ListsPage } from "../floor/lists-page";
import { MachinePage } from "../floor/machine-page";
import type { Plant } from "../gen/shopwright/v1/run_service_pb";
import { NewPlanPage } from "../import/new-plan-page";
import { NextExportPage } from "../import/next-export-page";
import { PlantsPage } from "../plants/plants-page";
import { RunLoader, ScenarioLoader } from "../runs/run-loader";
import { RunsPage } from "../runs/runs-page";
import { StudiesPage } from "../studies/studies-page";
import { StudyPage } from "../studies/study-page";

/** A page keeps its state for as long as it keeps its key, so a chart keeps its zoom from one run to the next. */
export function CurrentPage({ path, plants }: { path: string[]; plants: Plant[] }): VNode {
  const [[section, name = "", view = "", detail = ""], mayPlan] = [path, useMayPlan()];
  const [plant, key] = [plants.find((it) => it.name === name), path.join("/")];
  if (section === "new") return mayPlan ? <NewPlanPage /> : <NotFound />;
  if (section === "studies") return name ? <StudyPage key={key} id={name} /> : <StudiesPage />;
  if (section === "plants" && !name) return <PlantsPage plants={plants} />;
  if (section === "runs" && !name) return <RunsPage />;
  const id = section === "runs" ? name : section === "plants" && plant?.runId;
  if (!id) return <NotFound />;
  // Bookmarks may name the "what-if" view, which is part of the desk.
  if (view === "" || view === "what-if")
    return (
      <RunLoader key="desk" id={id}>
        {(snapshot) => <DeskPage {...snapshot} isLeaving={snapshot.run.id !== id} />}
      </RunLoader>
    );
  if (view === "scenarios" && plant) return <ScenariosPage key={key} plant={name} inForce={id} />;
  return (
    <ScenarioLoader key={view === "compare" ? view : key} id={id}>
      {(scenario) => {
        if (view === "lists") return <ListsPage {...scenario} />;
        if (view === "import" && mayPlan) return <NextExportPage {...scenario} />;
        if (view === "machines" && plant)
          return <MachinePage plant={name} machine={detail} plan={scenario.plan} />;
        if (view !== "compare") return <NotFound />;
        // Release 0.1.0 kept a replan's parent in a label.
        const other = detail || scenario.run.parent || scenario.run.labels["replan-of"] || id;
        return (
          <ScenarioLoader id={other}>
            {(before) => <ComparePage before={before} after={scenario} />}
          </ScenarioLoader>
        );
      }}
    </ScenarioLoader>
  );
}

function NotFound(): VNode {
  return (
    <Page title="Not found">
      <EmptyState>
        There is no such page, or your role may not open it. <a href="#/plants">See the plants</a>.
      </EmptyState>
    </Page>
  );
}
