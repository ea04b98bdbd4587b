import { setMaxListeners } from "node:events";
import * as grpc from "@grpc/grpc-js";
import { Call, type CallOptions, type WorkOptions } from "./calls.js";
import { type ConnectOptions, open, type StubClass } from "./channel.js";
import { present } from "./errors.js";
import type { LabelTables } from "./gen/tiecore/v1/common.js";
import * as graphs from "./gen/tiecore/v1/graphs.js";
import * as indexes from "./gen/tiecore/v1/indexes.js";
import * as insight from "./gen/tiecore/v1/insight.js";
import * as live from "./gen/tiecore/v1/live.js";
import * as queries from "./gen/tiecore/v1/queries.js";
import { TiecoreServiceClient } from "./gen/tiecore/v1/service.js";
import { checked, type Request, unpacked } from "./requests.js";
import * as results from "./results.js";
import { type Change, type Core, changes, cores } from "./streams.js";
import * as uploads from "./uploads.js";

export interface UploadOptions extends CallOptions {
  /** Replace the graph of this name, if there is one. */
  replace?: boolean;
}

export interface FileUploadOptions extends UploadOptions {
  /** How to read the bytes. The server guesses what this does not say. */
  file?: Partial<graphs.FileOptions>;
}

/** Edges to add and to remove, and perhaps the revision that the graph must be at. */
export interface Update extends Request<Omit<live.UpdateRequest, "add" | "remove" | "last">> {
  add?: uploads.Edges;
  remove?: uploads.Edges;
}

export type Labels = LabelTables & { revision: number };
export type Stats = queries.GraphStats & { revision: number };
export type Bitruss = { summary: queries.BitrussSummary; edges: queries.BitrussEdge[] };

const CORE = ["alpha", "beta", "tau"] as const;
type Query = Request<queries.QueryRequest, "alpha" | "beta" | "tau">;
type Streaming<Response = object> = (
  request: never,
  metadata: grpc.Metadata,
  limits: grpc.CallOptions,
) => grpc.ClientReadableStream<Response>;
type ResponseOf<Rpc> = Rpc extends Streaming<infer Response> ? Response : never;

/**
 * Calls one server. A failed call rejects with a `TiecoreError`. Calls that change nothing are
 * repeated up to three times when no server answers.
 */
export class Client {
  readonly #closed = new AbortController();
  readonly #makeStub: ReturnType<typeof open>;
  readonly #stub: TiecoreServiceClient;
  readonly #insight: insight.InsightServiceClient;
  readonly #live: live.LiveServiceClient;

  /** The first call makes the connection to `address`, which is HOST:PORT. */
  constructor(address: string, options: ConnectOptions = {}) {
    setMaxListeners(Infinity, this.#closed.signal); // Each watch listens.
    this.#makeStub = open(address, options);
    this.#stub = this.stub(TiecoreServiceClient);
    this.#insight = this.stub(insight.InsightServiceClient);
    this.#live = this.stub(live.LiveServiceClient);
  }

  /** Any generated stub, on this connection and with its token. Closing one closes all. */
  stub<Stub>(Service: StubClass<Stub>): Stub {
    return this.#makeStub(Service);
  }

  /** Cancels the watches, and ends the connection once the other calls have finished. */
  close(): void {
    this.#closed.abort();
    this.#stub.close();
  }

  /** Creates a graph from edges. It appears whole or not at all. */
  upload(name: string, edges: uploads.Edges, options: UploadOptions = {}) {
    return this.#create(name, uploads.edgePieces(edges), options);
  }

  /** Creates a graph from a file's bytes. The result's `notes` say what was doubtful. */
  uploadFile(name: string, data: uploads.FileData, options: FileUploadOptions = {}) {
    return this.#create(name, uploads.filePieces(data), options, options.file ?? {});
  }

  /** Like `uploadFile`, but reads several files as one graph. */
  uploadFiles(name: string, files: uploads.Files, options: FileUploadOptions = {}) {
    return this.#create(name, uploads.piecesOfFiles(files), options, options.file ?? {});
  }

  /** Describes all graphs, by name. */
  async graphs(options: CallOptions = {}): Promise<graphs.GraphInfo[]> {
    const call = this.#call(options);
    const response: graphs.ListGraphsResponse = await call.repeat(() =>
      call.ask((limits, done) => this.#stub.listGraphs({}, new grpc.Metadata(), limits, done)),
    );
    return response.graphs;
  }

  /** A graph's revision, size, indexes and reading notes. */
  async describe(graph: string, options: CallOptions = {}): Promise<graphs.GraphInfo> {
    const [call, whole] = [this.#call(options), checked(graphs.DescribeGraphRequest, { graph })];
    const response: graphs.DescribeGraphResponse = await call.repeat(() =>
      call.ask((limits, done) =>
        this.#stub.describeGraph(whole, new grpc.Metadata(), limits, done),
      ),
    );
    return present(response.graph);
  }

  /** Deletes a graph and its indexes. */
  async delete(graph: string, options: CallOptions = {}): Promise<void> {
    await this.#call(options).ask((limits, done) =>
      this.#stub.deleteGraph({ graph }, new grpc.Metadata(), limits, done),
    );
  }

  /** The labels of all vertices, with any display names. */
  async labels(
    request: Request<graphs.ListLabelsRequest>,
    options: CallOptions = {},
  ): Promise<Labels> {
    const whole = checked(graphs.ListLabelsRequest, request);
    const { labels, revision } = await this.#read(this.#stub, "listLabels", whole, options);
    return { ...present(labels), revision };
  }

  /** Builds an index. A cancelled build keeps its finished rows. */
  async buildIndex(
    request: Request<indexes.BuildIndexRequest>,
    options: WorkOptions = {},
  ): Promise<indexes.IndexInfo> {
    const whole = checked(indexes.BuildIndexRequest, request);
    const response = await this.#call(options).join((limits) =>
      this.#stub.buildIndex(whole, limits),
    );
    return present(response.index);
  }

  /** Trains the chooser of the hybrid method. */
  async train(
    request: Request<indexes.TrainRequest>,
    options: WorkOptions = {},
  ): Promise<indexes.TrainReport> {
    const whole = checked(indexes.TrainRequest, request);
    const response = await this.#call(options).join((limits) => this.#stub.train(whole, limits));
    return present(response.report);
  }

  /** Finds a core and collects all of it. */
  async query(request: Query, options: WorkOptions = {}): Promise<Core> {
    const withProgress = options.onProgress !== undefined;
    const whole = checked(queries.QueryRequest, { ...request, withProgress }, ...CORE);
    const { summary, upper, lower, edges } = await this.#read(this.#stub, "query", whole, options);
    return { summary: present(summary), upper, lower, edges };
  }

  /**
   * Yields the summary, the vertices, then the edges. Leaving the loop cancels the call. It is
   * repeated only until the answer has begun.
   */
  async *queryStream(
    request: Query,
    options: CallOptions = {},
  ): AsyncGenerator<queries.QueryResponse, void> {
    const whole = checked(queries.QueryRequest, request, ...CORE);
    const [call, stub] = [this.#call(options), this.#stub];
    yield* call.resume(async function* () {
      for await (const piece of call.receive((limits) => stub.query(whole, limits))) {
        if (!piece.progress) call.commit();
        yield piece;
      }
    });
  }

  /**
   * Yields the core of each query, in order and all from one revision. It is much quicker than a
   * call for each. After a lost connection it goes on with the queries that are left.
   */
  async *queryMany(
    request: Request<queries.QueryManyRequest, "queries">,
    options: CallOptions = {},
  ): AsyncGenerator<Core, void> {
    const whole = unpacked(checked(queries.QueryManyRequest, request, "queries"));
    whole.queries = request.queries.map((query) => checked(queries.CoreQuery, query, ...CORE));
    yield* cores(this.#call(options), this.#stub, whole);
  }

  /** The size of a graph and the range of its non-empty cores. */
  async stats(
    request: Request<queries.ComputeStatsRequest>,
    options: WorkOptions = {},
  ): Promise<Stats> {
    const whole = checked(queries.ComputeStatsRequest, request);
    const { stats, revision } = await this.#read(this.#stub, "computeStats", whole, options);
    return { ...present(stats), revision };
  }

  /** The largest subgraph in which every edge is in at least k butterflies. */
  async bitruss(
    request: Request<queries.BitrussRequest, "k">,
    options: WorkOptions = {},
  ): Promise<Bitruss> {
    const whole = checked(queries.BitrussRequest, request, "k");
    const { summary, edges } = await this.#read(this.#stub, "bitruss", whole, options);
    return { summary: present(summary), edges };
  }

  /** The groups that are far denser than chance, best first: a heuristic's findings, not cores. */
  async groups(
    request: Request<insight.GroupsRequest>,
    options: WorkOptions = {},
  ): Promise<results.Groups> {
    const whole = checked(insight.GroupsRequest, request);
    return results.groupsOf(await this.#read(this.#insight, "groups", whole, options));
  }

  /** Ranks the vertices of the plain (α,β)-core by the largest τ whose core holds them. */
  async strengths(
    request: Request<insight.StrengthsRequest, "alpha" | "beta">,
    options: WorkOptions = {},
  ): Promise<results.Strengths> {
    const whole = checked(insight.StrengthsRequest, request, "alpha", "beta");
    return results.strengthsOf(await this.#read(this.#insight, "strengths", whole, options));
  }

  /** The connected groups of one core, largest first. */
  async communities(
    request: Request<insight.CommunitiesRequest, "alpha" | "beta" | "tau">,
    options: WorkOptions = {},
  ): Promise<results.Communities> {
    const whole = checked(insight.CommunitiesRequest, request, "alpha", "beta", "tau");
    return results.communitiesOf(await this.#read(this.#insight, "communities", whole, options));
  }

  /** How the communities of one (α, β) nest as τ rises. Each is followed by those inside it. */
  async communityTree(
    request: Request<insight.CommunityTreeRequest, "alpha" | "beta">,
    options: WorkOptions = {},
  ): Promise<results.Communities> {
    const whole = checked(insight.CommunityTreeRequest, request, "alpha", "beta");
    return results.communitiesOf(await this.#read(this.#insight, "communityTree", whole, options));
  }

  /** The distinct dense communities over all parameters, densest first. */
  async profile(
    request: Request<insight.ProfileRequest>,
    options: WorkOptions = {},
  ): Promise<results.Communities> {
    const whole = checked(insight.ProfileRequest, request);
    return results.communitiesOf(await this.#read(this.#insight, "profile", whole, options));
  }

  /** One vertex's community, or why the vertex is outside the core. */
  async locate(
    request: Request<insight.LocateRequest, "label" | "layer" | "alpha" | "beta">,
    options: WorkOptions = {},
  ): Promise<results.Location> {
    const whole = checked(insight.LocateRequest, request, "label", "layer", "alpha", "beta");
    return results.locationOf(await this.#read(this.#insight, "locate", whole, options));
  }

  /** Sizes the cores over all α, β and τ from 1 up. */
  async landscape(
    request: Request<insight.LandscapeRequest>,
    options: WorkOptions = {},
  ): Promise<results.CoreSizes> {
    const whole = checked(insight.LandscapeRequest, request);
    return results.coreSizesOf(await this.#read(this.#insight, "landscape", whole, options));
  }

  /** A few parameters whose cores have about a given size, densest first. */
  async suggest(
    request: Request<insight.SuggestRequest, "size">,
    options: WorkOptions = {},
  ): Promise<results.CoreSizes> {
    const whole = checked(insight.SuggestRequest, request, "size");
    return results.coreSizesOf(await this.#read(this.#insight, "suggest", whole, options));
  }

  /**
   * Adds and removes any number of edges, all or none, as one new revision. It is never repeated.
   * With `expectedRevision`, it is safe to send it again.
   */
  async update(
    { add = [], remove = [], ...rest }: Update,
    options: CallOptions = {},
  ): Promise<live.UpdateResponse> {
    const first = checked(live.UpdateRequest, { ...rest, last: false });
    return this.#call(options).send(
      (limits, done) => this.#live.update(limits, done),
      uploads.framed(live.UpdateRequest.create(), first, uploads.updatePieces(add, remove)),
    );
  }

  /**
   * Yields a core as a change with `reset`, and then a change for each revision. With `since`, it
   * starts after that revision if the server remembers it. A slow reader gets merged changes.
   *
   * After a lost connection it resumes by itself, and no change is missed or given twice. It throws
   * when it is aborted, when the graph is deleted, or after a minute without a server.
   */
  async *watch(
    request: Request<live.WatchRequest, "alpha" | "beta" | "tau">,
    options: CallOptions = {},
  ): AsyncGenerator<Change, void> {
    yield* changes(this.#call(options), this.#live, checked(live.WatchRequest, request, ...CORE));
  }

  #call(options: WorkOptions): Call {
    return new Call(options, this.#closed.signal);
  }

  /** Makes a safe streaming call, and joins the responses of one attempt. */
  #read<Stub extends Record<Name, Streaming>, Name extends keyof Stub>(
    stub: Stub,
    rpc: Name,
    request: Parameters<Stub[Name]>[0],
    options: WorkOptions,
  ): Promise<ResponseOf<Stub[Name]>> {
    const call = this.#call(options);
    const start = (limits: grpc.CallOptions) =>
      stub[rpc](unpacked(request), new grpc.Metadata(), limits);
    return call.repeat(() => call.join(start)) as Promise<ResponseOf<Stub[Name]>>;
  }

  async #create(
    name: string,
    pieces: AsyncIterable<Partial<graphs.CreateGraphRequest>>,
    options: UploadOptions,
    reading?: Partial<graphs.FileOptions>,
  ): Promise<graphs.CreateGraphResponse> {
    const file = reading && checked(graphs.FileOptions, reading);
    const first = { name, replace: !!options.replace, file };
    return this.#call(options).send(
      (limits, done) => this.#stub.createGraph(limits, done),
      uploads.framed(graphs.CreateGraphRequest.create(), first, pieces),
    );
  }
}
