/** The most targets in a group: one bit each in a byte. */
export const GROUP_TARGETS = 8;

/** The most rows that a group's targets may have between them. Beyond this, sharing costs more than it saves. */
export function groupCapacity(neighbors: number): number {
  return Math.ceil(1.5 * neighbors);
}

/** Consecutive targets whose neighbours overlap. */
export interface Group {
  readonly firstTarget: number;
  readonly targets: number;
  /** Where the group's rows start in `rows` and `users`, and how many there are. */
  readonly start: number;
  readonly size: number;
  /** How many of the rows every target uses. */
  readonly common: number;
}

export interface Grouping {
  /** Alike groups are adjacent, so that they batch well. */
  readonly groups: readonly Group[];
  readonly rows: Int32Array;
  /** For each of `rows`, a bit for each target that uses it. */
  readonly users: Uint8Array;
}

/** Gathers targets into groups. `places` has a zero for each training row, and is left so. */
export function groupTargets(neighbors: Int32Array, count: number, places: Int32Array): Grouping {
  const capacity = groupCapacity(count);
  const rows = new Int32Array(neighbors.length + 1);
  const users = new Uint8Array(rows.length);
  const groups: Group[] = [];
  const total = neighbors.length / count;
  let end = 1;

  for (let target = 0; target < total; ) {
    const firstTarget = target;
    const start = end;
    for (; target < total && target - firstTarget < GROUP_TARGETS; target++) {
      const from = target * count;
      let size = end - start;
      for (let i = from; i < from + count; i++) size += (places[neighbors[i]] - start) >>> 31;
      if (size > capacity) break;
      const bit = 1 << (target - firstTarget);
      for (let i = from; i < from + count; i++) {
        const row = neighbors[i];
        if (places[row] < start) {
          places[row] = end;
          rows[end++] = row;
        }
        users[places[row]] |= bit;
      }
    }
    const everyone = (1 << (target - firstTarget)) - 1;
    let common = 0;
    for (let i = start; i < end; i++) common += +(users[i] === everyone);
    groups.push({ firstTarget, targets: target - firstTarget, start, size: end - start, common });
  }

  for (let i = 1; i < end; i++) places[rows[i]] = 0;
  return { groups: groups.sort((a, b) => a.targets - b.targets || a.common - b.common), rows, users };
}
