// Cuts uploads and updates into pieces that fit a message.
import type { CreateGraphRequest, Edge } from "./gen/tiecore/v1/graphs.js";
import type { UpdateRequest } from "./gen/tiecore/v1/live.js";

export type Edges = Iterable<Edge> | AsyncIterable<Edge>;
export type FileData = Uint8Array | AsyncIterable<Uint8Array>;
/** Pairs of a file's name and its bytes, such as a `Map`. */
export type Files = Iterable<NamedFile> | AsyncIterable<NamedFile>;
type NamedFile = readonly [string, FileData];
type Piece = Partial<CreateGraphRequest>;

const PIECE_BYTES = 512 * 1024;
/** The most that an edge takes beside its labels. */
const EDGE_BYTES = 12;

export async function* framed<Message extends { last: boolean }>(
  blank: Message,
  first: Partial<Message>,
  pieces: AsyncIterable<Partial<Message>>,
): AsyncGenerator<Message> {
  yield { ...blank, ...first };
  for await (const piece of pieces) yield { ...blank, ...piece };
  yield { ...blank, last: true };
}

export async function* edgePieces(all: Edges): AsyncGenerator<Piece> {
  for await (const edges of batches(all)) yield { edges };
}

export async function* updatePieces(
  added: Edges,
  removed: Edges,
): AsyncGenerator<Partial<UpdateRequest>> {
  for await (const add of batches(added)) yield { add };
  for await (const remove of batches(removed)) yield { remove };
}

export async function* filePieces(data: FileData): AsyncGenerator<Piece> {
  for await (const chunk of data instanceof Uint8Array ? [data] : data) {
    if (!(chunk instanceof Uint8Array)) {
      throw new TypeError("a file comes as bytes; pass a Buffer, or a stream without an encoding");
    }
    for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
      yield { data: Buffer.from(chunk.subarray(start, start + PIECE_BYTES)) };
    }
  }
}

export async function* piecesOfFiles(files: Files): AsyncGenerator<Piece> {
  for await (const [nextFile, data] of files) {
    yield { nextFile };
    yield* filePieces(data);
  }
}

async function* batches(edges: Edges): AsyncGenerator<Edge[]> {
  let batch: Edge[] = [];
  let size = 0;
  for await (const edge of edges) {
    if (typeof edge.upper !== "string" || typeof edge.lower !== "string") {
      throw new TypeError("an edge is { upper, lower }, and both labels must be strings");
    }
    batch.push({ upper: edge.upper, lower: edge.lower });
    size += Buffer.byteLength(edge.upper) + Buffer.byteLength(edge.lower) + EDGE_BYTES;
    if (size >= PIECE_BYTES) {
      yield batch;
      [batch, size] = [[], 0];
    }
  }
  if (batch.length > 0) yield batch;
}
