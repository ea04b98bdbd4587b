import { once } from "node:events";
import type * as grpc from "@grpc/grpc-js";
import { TiecoreError } from "./errors.js";

export interface CallOptions {
  /** Aborting cancels the call, and the server stops the work. */
  signal?: AbortSignal;
  /** How long the call may take. The default is no limit. */
  timeoutMillis?: number;
}

type Callback<Response> = (error: grpc.ServiceError | null, response: Response) => void;
type Start<Response, Call> = (options: grpc.CallOptions, callback: Callback<Response>) => Call;

/** Makes a call that has one response. An error in `feed` cancels the call. */
export async function ask<Response, Call extends grpc.ClientUnaryCall>(
  start: Start<Response, Call>,
  options: CallOptions,
  feed?: (call: Call, ended: AbortSignal) => Promise<void>,
): Promise<Response> {
  const ended = new AbortController();
  try {
    return await new Promise((resolve, reject) => {
      const call = start(deadline(options), (error, response) =>
        error ? reject(TiecoreError.from(error)) : resolve(response),
      );
      tie(call, options, ended.signal);
      feed?.(call, ended.signal).catch(reject);
    });
  } finally {
    ended.abort();
  }
}

/** Writes requests no faster than the server takes them, until the call has ended. */
export async function send<Request>(
  requests: AsyncIterable<Request>,
  call: grpc.ClientWritableStream<Request>,
  ended: AbortSignal,
): Promise<void> {
  for await (const request of requests) {
    if (ended.aborted) return;
    if (!call.write(request)) await once(call, "drain", { signal: ended });
  }
  call.end();
}

/** Yields the responses of a streaming call. Leaving the loop cancels the call. */
export async function* receive<Response>(
  start: (options: grpc.CallOptions) => grpc.ClientReadableStream<Response>,
  options: CallOptions,
): AsyncGenerator<Response, void> {
  const ended = new AbortController();
  const call = start(deadline(options));
  call.on("error", () => {}); // Cancelling emits one, maybe after the loop has been left.
  tie(call, options, ended.signal);
  try {
    yield* call;
  } catch (error) {
    throw TiecoreError.from(error as grpc.ServiceError);
  } finally {
    ended.abort();
  }
}

function deadline({ timeoutMillis }: CallOptions): grpc.CallOptions {
  return timeoutMillis === undefined ? {} : { deadline: Date.now() + timeoutMillis };
}

/** Cancels the call once the caller aborts, or nobody waits for it any more. */
function tie(call: { cancel(): void }, { signal }: CallOptions, ended: AbortSignal): void {
  const cancel = () => call.cancel();
  if (signal?.aborted) cancel();
  signal?.addEventListener("abort", cancel, { signal: ended });
  ended.addEventListener("abort", cancel);
}
