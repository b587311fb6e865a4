// The frame of every view, and the way from an address to its view.

import type { VNode } from "preact";
import { connection, token } from "./api";
import { route, useShared } from "./hooks";
import { Runs, Studies } from "./lists";
import { Card, Empty, Field, Page, Trouble, whenSubmitted } from "./parts";
import { Compare } from "./replan/compare";
import { WhatIf } from "./replan/what-if";
import { RunView } from "./run/run";
import { Start } from "./start/start";
import { StudyView } from "./study";

const SECTIONS = [
  ["", "New run"],
  ["runs", "Runs"],
  ["studies", "Studies"],
];

export function App(): VNode {
  const [address, state] = [useShared(route), useShared(connection)];
  const [section = "", id, aspect] = address.split("/").slice(1);
  return (
    <>
      <header class="bar">
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" width="26" height="26" />
          Shopwright
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map(([path, name]) => (
            <a key={path} href={`#/${path}`} aria-current={path === section ? "page" : undefined}>
              {name}
            </a>
          ))}
        </nav>
        <span role="status" class="connection">
          {state === "down" && "The server cannot be reached. Reconnecting…"}
        </span>
      </header>
      <main key={address}>{state === "locked" ? <SignIn /> : view(section, id, aspect)}</main>
    </>
  );
}

function view(section: string, id?: string, aspect?: string): VNode {
  if (section === "") return <Start />;
  if (section === "studies") return id ? <StudyView id={id} /> : <Studies />;
  if (section === "runs") {
    if (!id) return <Runs />;
    if (aspect === "what-if") return <WhatIf id={id} />;
    return aspect === "compare" ? <Compare id={id} /> : <RunView id={id} />;
  }
  return (
    <Page title="Not found">
      <Empty>
        There is no such page. <a href="#/">Start a run</a>.
      </Empty>
    </Page>
  );
}

function SignIn(): VNode {
  return (
    <Page title="Sign in" isNarrow>
      <Card title="This server needs a token">
        <form
          class="stack"
          onSubmit={whenSubmitted((form) => token.set(form.text("token").trim()))}
        >
          <Field
            label="Token"
            hint="Ask whoever runs the server. It is kept until this tab closes."
          >
            <input name="token" type="password" pattern=" *[!-~]+ *" autocomplete="off" required />
          </Field>
          <Trouble>{token.get() ? "The server did not accept that token." : undefined}</Trouble>
          <button type="submit" class="primary">
            Sign in
          </button>
        </form>
      </Card>
    </Page>
  );
}
