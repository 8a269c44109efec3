import { type Matrix, randomStream } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { Beam } from "./beam.ts";
import { compactDistance, type HnswData, listAt, paddedWidth } from "./layers.ts";

export function compactRows(
  { rows, cols, data }: Matrix,
  { centre, unit }: Pick<HnswData, "centre" | "unit">,
): Float32Array {
  const width = paddedWidth(cols);
  const compact = new Float32Array(rows * width);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < cols; j++) compact[i * width + j] = (data[i * cols + j] - centre[j]) / unit;
  return compact;
}

/** Inserts the points in a random order. Malkov and Yashunin (2020), IEEE TPAMI 42, algorithms 1 and 4. */
export function buildLayers(
  points: Matrix,
  degree: number,
  buildBreadth: number,
  breadth: number,
  seed: number,
): HnswData {
  const { rows, cols: dimension } = points;
  const { mean: centre, sd } = columnMoments(points);
  const unit = sd.reduce((a, b) => Math.max(a, b), 0) || 1;
  const random = randomStream(seed, "hnsw");
  const levels = Int32Array.from({ length: rows }, () => -Math.log(1 - random.uniform()) / Math.log(degree));
  let size = 0;
  const starts = levels.map((level) => {
    size += 2 * degree + 1 + level * (degree + 1);
    return size - (2 * degree + 1 + level * (degree + 1));
  });
  const [compact, links, width] = [
    compactRows(points, { centre, unit }),
    new Int32Array(size),
    paddedWidth(dimension),
  ];
  const layers = { compact, dimension, starts, degree, links, levels };
  const beam = new Beam(layers, buildBreadth);
  const between = (a: number, b: number): number =>
    compactDistance(compact, a * width, compact, b * width, width);
  /** The length of each link, in step with `links`. Lists are kept in that order. */
  const lengths = new Float32Array(size);

  /** A point is shadowed by a linked one that is nearer to it than the list's owner is. Keeping only unshadowed links spreads their directions. */
  const isShadowed = (list: number, count: number, point: number, distance: number): boolean => {
    for (let i = 1; i <= count; i++) {
      const apart = between(links[list + i], point);
      if (apart < distance || apart === 0) return true;
    }
    return false;
  };
  const linkBack = (list: number, room: number, point: number, distance: number): void => {
    let count = links[list];
    let slot = count + 1;
    while (slot > 1 && lengths[list + slot - 1] > distance) slot--;
    if (count === room) {
      if (slot > room || isShadowed(list, slot - 1, point, distance)) return;
      // It takes the place of the farthest link that it shadows, or else of the farthest.
      let dropped = room;
      while (dropped >= slot && between(links[list + dropped], point) >= lengths[list + dropped]) dropped--;
      if (dropped >= slot)
        for (const array of [links, lengths])
          array.copyWithin(list + dropped, list + dropped + 1, list + room + 1);
      count--;
    }
    for (const array of [links, lengths]) array.copyWithin(list + slot + 1, list + slot, list + count + 1);
    links[list + slot] = point;
    lengths[list + slot] = distance;
    links[list] = count + 1;
  };

  const order = random.permutation(rows);
  let [entry] = order;
  for (const point of order.subarray(1)) {
    let nearest = entry;
    for (let layer = levels[entry]; layer >= 0; layer--) {
      nearest = beam.search(compact, point * width, nearest, layer, layer > levels[point] ? 1 : buildBreadth);
      if (layer > levels[point]) continue;
      const list = listAt(layers, point, layer);
      for (let i = 0; i < beam.length && links[list] < degree; i++) {
        const [other, distance] = [beam.points[i], beam.distances[i]];
        if (isShadowed(list, links[list], other, distance)) continue;
        links[list + ++links[list]] = other;
        lengths[list + links[list]] = distance;
        linkBack(listAt(layers, other, layer), layer === 0 ? 2 * degree : degree, point, distance);
      }
    }
    if (levels[point] > levels[entry]) entry = point;
  }
  return { kind: "hnsw", ...layers, points: points.data, centre, unit, entry, breadth };
}
