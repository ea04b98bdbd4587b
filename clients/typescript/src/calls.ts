import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import * as grpc from "@grpc/grpc-js";
import { TiecoreError } from "./errors.js";
import type { Progress } from "./gen/tiecore/v1/common.js";
import { ErrorReason } from "./gen/tiecore/v1/errors.js";

export interface CallOptions {
  /** Aborting cancels the call, and the server stops the work. */
  signal?: AbortSignal;
  /** How long the call may take, repeats included. The default is no limit. */
  timeoutMillis?: number;
}

export interface WorkOptions extends CallOptions {
  /** Hears how far long work has come. */
  onProgress?: (progress: Progress) => void;
}

type Callback<Response> = (error: grpc.ServiceError | null, response: Response) => void;
type Start<Response, Handle> = (limits: grpc.CallOptions, done: Callback<Response>) => Handle;
export type StartStream<Response> = (
  limits: grpc.CallOptions,
) => grpc.ClientReadableStream<Response>;

/** Before each repeat of a safe call. gRPC's own retries stop once an answer has begun. */
const PAUSES_MILLIS = [0, 150, 400];

/** One call of a client's method, over all of its attempts. */
export class Call {
  readonly #options: WorkOptions;
  readonly #closed: AbortSignal;
  readonly #deadline: number;
  #failures = 0;
  #patientUntil = 0;

  constructor(options: WorkOptions, closed: AbortSignal) {
    this.#options = options;
    this.#closed = closed;
    this.#deadline = Date.now() + (options.timeoutMillis ?? Infinity);
  }

  /** Makes an attempt that has one response. An error in `feed` cancels it. */
  async ask<Response, Handle extends grpc.ClientUnaryCall = grpc.ClientUnaryCall>(
    start: Start<Response, Handle>,
    feed?: (handle: Handle, ended: AbortSignal) => Promise<void>,
  ): Promise<Response> {
    const ended = new AbortController();
    try {
      return await new Promise((resolve, reject) => {
        const handle = start(this.#limits(), (error, response) =>
          error ? reject(TiecoreError.from(error)) : resolve(response),
        );
        tie(handle, [this.#options.signal], ended.signal);
        feed?.(handle, ended.signal).catch(reject);
      });
    } finally {
      ended.abort();
    }
  }

  /** Makes an attempt that writes requests, no faster than the server takes them. */
  send<Request, Response>(
    start: Start<Response, grpc.ClientWritableStream<Request>>,
    requests: AsyncIterable<Request>,
  ): Promise<Response> {
    return this.ask(start, async (handle, ended) => {
      for await (const request of requests) {
        if (ended.aborted) return;
        if (!handle.write(request)) await once(handle, "drain", { signal: ended });
      }
      handle.end();
    });
  }

  /**
   * Yields the responses of an attempt. Leaving the loop cancels it. An `endless` one is also
   * cancelled when the client is closed, which lets the others finish.
   */
  async *receive<Response>(
    start: StartStream<Response>,
    { endless = false } = {},
  ): AsyncGenerator<Response, void> {
    const ended = new AbortController();
    const handle = start(this.#limits());
    handle.on("error", () => {}); // Cancelling emits one, maybe after the loop has been left.
    tie(handle, [this.#options.signal, endless ? this.#closed : undefined], ended.signal);
    try {
      yield* handle;
    } catch (error) {
      throw TiecoreError.from(error as grpc.ServiceError);
    } finally {
      ended.abort();
    }
  }

  /** Reports the progress of an attempt, and joins its other responses into one. */
  async join<Response extends object>(start: StartStream<Response>): Promise<Response> {
    const whole = {};
    for await (const piece of this.receive(start)) {
      if ("progress" in piece && piece.progress) {
        this.#options.onProgress?.(piece.progress as Progress);
      } else merge(whole, piece);
    }
    return whole as Response;
  }

  /** Makes an attempt of a safe call, and makes it again while no server answers. */
  async repeat<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        await this.#pauseOrThrow(error);
      }
    }
  }

  /** Like `repeat`, for attempts that each go on where the last one stopped. */
  async *resume<Item>(attempt: () => AsyncIterable<Item>): AsyncGenerator<Item, void> {
    for (;;) {
      try {
        return yield* attempt();
      } catch (error) {
        await this.#pauseOrThrow(error);
      }
    }
  }

  /** The call has got somewhere, so its failures count anew, and none counts for a while. */
  advanced(patienceMillis = 0): void {
    this.#failures = 0;
    this.#patientUntil = Date.now() + patienceMillis;
  }

  /** The caller has a part of an answer that cannot be resumed. */
  commit(): void {
    this.#failures = PAUSES_MILLIS.length;
  }

  async #pauseOrThrow(error: unknown): Promise<void> {
    const passing = error instanceof TiecoreError && error.code === grpc.status.UNAVAILABLE;
    const spent = this.#failures >= PAUSES_MILLIS.length && Date.now() >= this.#patientUntil;
    const pause = PAUSES_MILLIS[Math.min(this.#failures++, PAUSES_MILLIS.length - 1)];
    if (!passing || spent || Date.now() + pause >= this.#deadline) throw error;
    // After an abort, the next attempt fails at once, and says why.
    await sleep(pause, undefined, { signal: this.#options.signal }).catch(() => {});
  }

  #limits(): grpc.CallOptions {
    const message = this.#closed.aborted ? "the client is closed" : "the call was aborted";
    if (this.#closed.aborted || this.#options.signal?.aborted) {
      throw new TiecoreError(grpc.status.CANCELLED, ErrorReason.ERROR_REASON_UNSPECIFIED, message);
    }
    return { deadline: this.#deadline };
  }
}

/** Cancels an attempt once any of `signals` aborts, or nobody waits for it any more. */
function tie(handle: { cancel(): void }, signals: (AbortSignal | undefined)[], ended: AbortSignal) {
  const cancel = () => handle.cancel();
  for (const signal of signals) signal?.addEventListener("abort", cancel);
  ended.addEventListener("abort", () => {
    for (const signal of signals) signal?.removeEventListener("abort", cancel);
    cancel();
  });
}

/** Joins a piece to a message as protobuf does: lists grow, and a default replaces nothing. */
export function merge(whole: object, piece: object): void {
  const fields = whole as Record<string, unknown>;
  for (const [name, value] of Object.entries(piece)) {
    const held = fields[name];
    if (Array.isArray(held)) for (const item of value) held.push(item);
    else if (held?.constructor === Object) merge(held, value ?? {});
    else if (held === undefined || value) fields[name] = value;
  }
}
