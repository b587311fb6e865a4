// The service's three clients, and what every call has in common.

import { Code, ConnectError, createClient, type Interceptor } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import { RunService } from "./gen/shopwright/v1/run_service_pb";
import { SchedulerService } from "./gen/shopwright/v1/scheduler_service_pb";
import { StudyService } from "./gen/shopwright/v1/study_service_pb";
import { Shared } from "./hooks";

const TOKEN_KEY = "shopwright.token";
const RETRY_MS = 1000;

export const connection = new Shared<"up" | "down" | "locked">("up");

export const token = {
  get: (): string | null => sessionStorage.getItem(TOKEN_KEY),
  set(value: string): void {
    sessionStorage.setItem(TOKEN_KEY, value);
    connection.set("up");
  },
};

const session: Interceptor = (next) => async (request) => {
  if (token.get()) request.header.set("authorization", `Bearer ${token.get()}`);
  try {
    const response = await next(request);
    if (connection.value === "down") connection.set("up");
    return response;
  } catch (error) {
    if (ConnectError.from(error).code === Code.Unauthenticated) connection.set("locked");
    throw error;
  }
};

const baseUrl = new URL(".", location.href).href;
const transport = createGrpcWebTransport({ baseUrl, interceptors: [session] });

export const scheduler = createClient(SchedulerService, transport);
export const runs = createClient(RunService, transport);
export const studies = createClient(StudyService, transport);

/** A browser reports a lost connection as Unknown, and a stream that is cut short as Internal. */
function isTransient(error: unknown): boolean {
  return [Code.Unavailable, Code.Unknown, Code.Internal].includes(ConnectError.from(error).code);
}

export function messageOf(error: unknown): string {
  const { code, rawMessage, cause } = ConnectError.from(error);
  const isNetwork = code === Code.Unknown && cause instanceof TypeError;
  return isNetwork ? "The server cannot be reached. Try again in a moment." : rawMessage;
}

/** Repeats a call that changes nothing, until the server answers it. */
export async function persist<T>(call: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (signal.aborted || !isTransient(error)) throw error;
      if (connection.value === "up") connection.set("down");
      await sleep(RETRY_MS);
    }
  }
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
