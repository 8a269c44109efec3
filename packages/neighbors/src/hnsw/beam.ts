import { compactDistance, type HnswData, listAt, paddedWidth } from "./layers.ts";

type Layers = Pick<HnswData, "compact" | "dimension" | "starts" | "degree" | "links" | "levels">;

/** The nearest points met so far on a walk through one layer, nearest first. */
export class Beam {
  readonly points: Int32Array;
  readonly distances: Float32Array;
  length = 0;
  readonly #expanded: Uint8Array;
  readonly #layers: Layers;
  /** The walk on which each point was last met. */
  readonly #met: Int32Array;
  #walk = 0;

  constructor(layers: Layers, capacity: number) {
    this.#layers = layers;
    this.points = new Int32Array(capacity + 1);
    this.distances = new Float32Array(capacity + 1);
    this.#expanded = new Uint8Array(capacity + 1);
    this.#met = new Int32Array(layers.levels.length);
  }

  /** Walks from `start` until none of the `breadth` nearest has a link that was not followed. Returns the nearest. */
  search(query: Float32Array, at: number, start: number, layer: number, breadth: number): number {
    const { compact, links, dimension } = this.#layers;
    const { points, distances } = this;
    const [expanded, met, walk, width] = [this.#expanded, this.#met, ++this.#walk, paddedWidth(dimension)];
    points[0] = start;
    distances[0] = compactDistance(query, at, compact, start * width, width);
    expanded[0] = 0;
    met[start] = walk;
    let length = 1;
    for (let next = 0; next < length; next++) {
      if (expanded[next]) continue;
      expanded[next] = 1;
      const list = listAt(this.#layers, points[next], layer);
      for (let link = list + 1, end = list + links[list]; link <= end; link++) {
        const point = links[link];
        if (met[point] === walk) continue;
        met[point] = walk;
        const distance = compactDistance(query, at, compact, point * width, width);
        if (length === breadth && distance >= distances[length - 1]) continue;
        let slot = length < breadth ? length++ : length - 1;
        for (; slot > 0 && distances[slot - 1] > distance; slot--) {
          distances[slot] = distances[slot - 1];
          points[slot] = points[slot - 1];
          expanded[slot] = expanded[slot - 1];
        }
        distances[slot] = distance;
        points[slot] = point;
        expanded[slot] = 0;
        if (slot <= next) next = slot - 1;
      }
    }
    this.length = length;
    return points[0];
  }
}
