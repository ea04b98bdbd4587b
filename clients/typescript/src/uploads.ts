import { CreateGraphRequest, type Edge } from "./gen/tiecore/v1/graphs.js";

export type Edges = Iterable<Edge> | AsyncIterable<Edge>;
export type FileData = Uint8Array | AsyncIterable<Uint8Array>;
type Piece = Partial<CreateGraphRequest>;

const PIECE_BYTES = 512 * 1024;
/** The most that an edge takes beside its labels. */
const EDGE_BYTES = 12;

export async function* requests(first: Piece, pieces: AsyncIterable<Piece>) {
  const blank = CreateGraphRequest.create();
  yield { ...blank, ...first };
  for await (const piece of pieces) yield { ...blank, ...piece };
  yield { ...blank, last: true };
}

export async function* edgePieces(edges: Edges): AsyncGenerator<Piece> {
  let batch: Edge[] = [];
  let size = 0;
  for await (const edge of edges) {
    if (typeof edge.upper !== "string" || typeof edge.lower !== "string") {
      throw new TypeError("an edge is { upper, lower }, and both labels must be strings");
    }
    batch.push({ upper: edge.upper, lower: edge.lower });
    size += Buffer.byteLength(edge.upper) + Buffer.byteLength(edge.lower) + EDGE_BYTES;
    if (size >= PIECE_BYTES) {
      yield { edges: batch };
      [batch, size] = [[], 0];
    }
  }
  yield { edges: batch };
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
