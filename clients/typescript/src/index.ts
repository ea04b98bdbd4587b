export type { CallOptions, WorkOptions } from "./calls.js";
export type { ConnectOptions } from "./channel.js";
export type { Bitruss, FileUploadOptions, Labels, Stats, Update, UploadOptions } from "./client.js";
export { Client } from "./client.js";
export { TiecoreError } from "./errors.js";
export type { Progress } from "./gen/tiecore/v1/common.js";
export { ErrorReason } from "./gen/tiecore/v1/errors.js";
export type { CreateGraphResponse, Edge, FileOptions, GraphInfo } from "./gen/tiecore/v1/graphs.js";
export type { IndexInfo, TrainReport } from "./gen/tiecore/v1/indexes.js";
export { IndexKind } from "./gen/tiecore/v1/indexes.js";
export type { InsightSummary, Standing } from "./gen/tiecore/v1/insight.js";
export { Layer, Rank, Ties } from "./gen/tiecore/v1/insight.js";
export type { UpdateResponse } from "./gen/tiecore/v1/live.js";
export type { CoreEdge, CoreQuery, CoreSummary, QueryResponse } from "./gen/tiecore/v1/queries.js";
export { Method } from "./gen/tiecore/v1/queries.js";
export type {
  Communities,
  Community,
  CoreSize,
  CoreSizes,
  Group,
  Groups,
  Location,
  Member,
  Neighbour,
  Strength,
  Strengths,
} from "./results.js";
export type { Change, Core } from "./streams.js";
