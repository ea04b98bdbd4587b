import * as grpc from "@grpc/grpc-js";
import { ask, type CallOptions, receive, send } from "./calls.js";
import { TiecoreError } from "./errors.js";
import type { Progress } from "./gen/tiecore/v1/common.js";
import { ErrorReason } from "./gen/tiecore/v1/errors.js";
import * as graphs from "./gen/tiecore/v1/graphs.js";
import * as indexes from "./gen/tiecore/v1/indexes.js";
import * as queries from "./gen/tiecore/v1/queries.js";
import { TiecoreServiceClient } from "./gen/tiecore/v1/service.js";
import { type Edges, edgePieces, type FileData, filePieces, requests } from "./uploads.js";

export interface ConnectOptions {
  /** The bearer token. */
  token?: string;
  /** `true` trusts the usual authorities. Or give PEMs: an authority, a client certificate. */
  tls?: boolean | { ca?: Buffer; cert?: Buffer; key?: Buffer };
}

export interface UploadOptions extends CallOptions {
  /** Replace the graph of this name, if there is one. */
  replace?: boolean;
}

export interface WorkOptions extends CallOptions {
  onProgress?: (progress: Progress) => void;
}

/** A whole answer. An empty core is an answer, not an error. */
export interface Core {
  summary: queries.CoreSummary;
  upper: string[];
  lower: string[];
  /** Empty unless the request had `withEdges`. */
  edges: queries.CoreEdge[];
}

type Request<Message> = Partial<Message> & { graph: string };
type Query = Request<queries.QueryRequest> & { alpha: number; beta: number };
type StubClass<Stub> = new (
  address: string,
  credentials: grpc.ChannelCredentials,
  options: grpc.ClientOptions,
) => Stub;

/** Calls one server. A failed call rejects with a {@link TiecoreError}. */
export class Client {
  readonly #address: string;
  readonly #credentials: grpc.ChannelCredentials;
  readonly #options: grpc.ClientOptions;
  readonly #stub: TiecoreServiceClient;

  /** The first call makes the connection to `address`, which is HOST:PORT. */
  constructor(address: string, { token, tls }: ConnectOptions = {}) {
    if (token && /[^!-~]/.test(token))
      throw invalid("a token is printable ASCII without spaces; trim it");
    this.#address = address;
    this.#credentials = credentials(tls);
    const channelOverride = new grpc.Channel(address, this.#credentials, {
      "grpc.enable_http_proxy": 0, // Otherwise http_proxy captures even loopback calls.
      "grpc.keepalive_time_ms": 20_000, // Long work has no deadline; pings find a dead server.
    });
    this.#options = { channelOverride, interceptors: token ? [bearer(token)] : [] };
    this.#stub = this.stub(TiecoreServiceClient);
  }

  /** Any generated stub, on this connection and with its token. Closing one closes all. */
  stub<Stub>(Service: StubClass<Stub>): Stub {
    return new Service(this.#address, this.#credentials, this.#options);
  }

  close(): void {
    this.#stub.close();
  }

  /** Creates a graph from edges. It appears whole or not at all. */
  upload(name: string, edges: Edges, options: UploadOptions = {}) {
    return this.#create(requests({ name, replace: !!options.replace }, edgePieces(edges)), options);
  }

  /** Creates a graph from a file's bytes. The server guesses what `options.file` does not say. */
  uploadFile(
    name: string,
    data: FileData,
    options: UploadOptions & { file?: Partial<graphs.FileOptions> } = {},
  ) {
    const file = graphs.FileOptions.fromPartial(options.file ?? {});
    const first = { name, replace: !!options.replace, file };
    return this.#create(requests(first, filePieces(data)), options);
  }

  /** Describes all graphs, by name. */
  async graphs(options: CallOptions = {}): Promise<graphs.GraphInfo[]> {
    const response: graphs.ListGraphsResponse = await ask(
      (limits, done) => this.#stub.listGraphs({}, new grpc.Metadata(), limits, done),
      options,
    );
    return response.graphs;
  }

  /** A graph's revision, size and indexes. */
  async describe(graph: string, options: CallOptions = {}): Promise<graphs.GraphInfo> {
    const response: graphs.DescribeGraphResponse = await ask(
      (limits, done) => this.#stub.describeGraph({ graph }, new grpc.Metadata(), limits, done),
      options,
    );
    return present(response.graph);
  }

  /** Deletes a graph and its indexes. */
  async delete(graph: string, options: CallOptions = {}): Promise<void> {
    await ask(
      (limits, done) => this.#stub.deleteGraph({ graph }, new grpc.Metadata(), limits, done),
      options,
    );
  }

  /** Builds an index. A cancelled build keeps its finished rows. */
  async buildIndex(
    request: Request<indexes.BuildIndexRequest>,
    options: WorkOptions = {},
  ): Promise<indexes.IndexInfo> {
    const whole = indexes.BuildIndexRequest.fromPartial(request);
    const responses = receive((limits) => this.#stub.buildIndex(whole, limits), options);
    return present((await finish(responses, options)).index);
  }

  /** Trains the chooser of the hybrid method. */
  async train(
    request: Request<indexes.TrainRequest>,
    options: WorkOptions = {},
  ): Promise<indexes.TrainReport> {
    const whole = indexes.TrainRequest.fromPartial(request);
    const responses = receive((limits) => this.#stub.train(whole, limits), options);
    return present((await finish(responses, options)).report);
  }

  /** Finds a core and collects all of it. */
  async query(request: Query, options: WorkOptions = {}): Promise<Core> {
    if (request.packed) throw invalid("query collects labels; use queryStream for a packed answer");
    const pieces: queries.QueryResponse[] = [];
    const withProgress = options.onProgress !== undefined;
    for await (const piece of this.queryStream({ ...request, withProgress }, options)) {
      if (piece.progress) options.onProgress?.(piece.progress);
      else pieces.push(piece);
    }
    return {
      summary: present(pieces[0]?.summary),
      upper: pieces.flatMap((piece) => piece.upper),
      lower: pieces.flatMap((piece) => piece.lower),
      edges: pieces.flatMap((piece) => piece.edges),
    };
  }

  /** Yields the summary, the vertices, then the edges. Leaving the loop cancels the call. */
  async *queryStream(
    request: Query,
    options: CallOptions = {},
  ): AsyncGenerator<queries.QueryResponse, void> {
    const whole = queries.QueryRequest.fromPartial(request);
    for (const name of ["alpha", "beta", "tau"] as const) {
      if (!Number.isSafeInteger(whole[name])) {
        throw invalid(`${name} must be a whole number, not ${whole[name]}`);
      }
    }
    yield* receive((limits) => this.#stub.query(whole, limits), options);
  }

  #create(
    pieces: AsyncIterable<graphs.CreateGraphRequest>,
    options: CallOptions,
  ): Promise<graphs.CreateGraphResponse> {
    return ask<graphs.CreateGraphResponse, grpc.ClientWritableStream<graphs.CreateGraphRequest>>(
      (limits, done) => this.#stub.createGraph(limits, done),
      options,
      (call, ended) => send(pieces, call, ended),
    );
  }
}

function credentials(tls: ConnectOptions["tls"]): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls === true) return grpc.credentials.createSsl();
  return grpc.credentials.createSsl(tls.ca, tls.key, tls.cert);
}

/** Unlike call credentials, an interceptor also works without TLS, as on loopback. */
function bearer(token: string): grpc.Interceptor {
  return (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        metadata.set("authorization", `Bearer ${token}`);
        next(metadata, listener);
      },
    });
}

/** Reports the progress of long work, and gives its last response. */
async function finish<Response extends { progress?: Progress }>(
  responses: AsyncIterable<Response>,
  { onProgress }: WorkOptions,
): Promise<Response> {
  let last: Response | undefined;
  for await (last of responses) {
    if (last.progress) onProgress?.(last.progress);
  }
  return present(last);
}

function present<Value>(value: Value | undefined): Value {
  if (value !== undefined) return value;
  const message = "the answer lacks its result; is this a tiecore server?";
  throw new TiecoreError(grpc.status.INTERNAL, ErrorReason.ERROR_REASON_UNSPECIFIED, message);
}

function invalid(message: string): TiecoreError {
  const reason = ErrorReason.ERROR_REASON_INVALID_ARGUMENT;
  return new TiecoreError(grpc.status.INVALID_ARGUMENT, reason, message);
}
