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

/** The rows of all the groups, one group after another. */
export interface GroupRows {
  readonly rows: Int32Array;
  /** For each of `rows`, a bit for each target that uses it. */
  readonly users: Uint8Array;
}

let scratch: GroupRows = { rows: new Int32Array(0), users: new Uint8Array(0) };
/** For each training row, a bit for each target of the open group that uses it. All 0 between groups. */
let marks = new Uint8Array(0);

/** Gathers targets into groups, with alike groups adjacent so that they batch well. `members` is valid until the next call. */
export function groupTargets(
  neighbors: Int32Array,
  count: number,
  trainingRows: number,
): { groups: Group[]; members: GroupRows } {
  if (scratch.rows.length < neighbors.length)
    scratch = { rows: new Int32Array(neighbors.length), users: new Uint8Array(neighbors.length) };
  if (marks.length < trainingRows) marks = new Uint8Array(trainingRows);
  const groups = formGroups(neighbors, count, scratch, marks);
  return { groups: groups.sort((a, b) => a.targets - b.targets || a.common - b.common), members: scratch };
}

function formGroups(
  neighbors: Int32Array,
  count: number,
  { rows, users }: GroupRows,
  marked: Uint8Array,
): Group[] {
  const capacity = groupCapacity(count);
  const groups: Group[] = [];
  const total = neighbors.length / count;
  let end = 0;

  for (let target = 0; target < total; ) {
    const firstTarget = target;
    const start = end;
    for (; target < total && target - firstTarget < GROUP_TARGETS; target++) {
      const before = end;
      const bit = 1 << (target - firstTarget);
      // Every row is written, and the end moves on only past a new one, so there is no branch to mispredict.
      for (let i = target * count, last = i + count; i < last; i++) {
        const row = neighbors[i];
        const mark = marked[row];
        marked[row] = mark | bit;
        rows[end] = row;
        end += (mark - 1) >>> 31;
      }
      if (end - start <= capacity) continue;
      // The target starts the next group instead.
      while (end > before) marked[rows[--end]] = 0;
      break;
    }
    const everyone = (1 << (target - firstTarget)) - 1;
    let common = 0;
    for (let i = start; i < end; i++) {
      const bits = marked[rows[i]] & everyone;
      marked[rows[i]] = 0;
      users[i] = bits;
      common += (bits + 1) >> (target - firstTarget);
    }
    groups.push({ firstTarget, targets: target - firstTarget, start, size: end - start, common });
  }
  return groups;
}
