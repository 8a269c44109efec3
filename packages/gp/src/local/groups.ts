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
  /** For each training row, its place in `rows` while groups are formed, and otherwise 0. */
  readonly places: Int32Array;
}

let scratch: GroupRows = { rows: new Int32Array(0), users: new Uint8Array(0), places: new Int32Array(0) };

/** Gathers targets into groups, with alike groups adjacent so that they batch well. `members` is valid until the next call. */
export function groupTargets(
  neighbors: Int32Array,
  count: number,
  trainingRows: number,
): { groups: Group[]; members: GroupRows } {
  if (scratch.rows.length <= neighbors.length || scratch.places.length < trainingRows) {
    const room = neighbors.length + 1;
    scratch = {
      rows: new Int32Array(room),
      users: new Uint8Array(room),
      places: new Int32Array(trainingRows),
    };
  }
  const groups = formGroups(neighbors, count);
  return { groups: groups.sort((a, b) => a.targets - b.targets || a.common - b.common), members: scratch };
}

function formGroups(neighbors: Int32Array, count: number): Group[] {
  const capacity = groupCapacity(count);
  const { users } = scratch;
  const groups: Group[] = [];
  const total = neighbors.length / count;
  // Place 0 means none.
  let end = 1;

  for (let target = 0; target < total; ) {
    const firstTarget = target;
    const start = end;
    for (; target < total && target - firstTarget < GROUP_TARGETS; target++) {
      const before = end;
      end = addRows(neighbors, target * count, count, 1 << (target - firstTarget), start, end, scratch);
      if (end - start <= capacity) continue;
      // The target starts the next group instead.
      forgetPlaces(scratch, before, end);
      end = before;
      break;
    }
    const everyone = (1 << (target - firstTarget)) - 1;
    let common = 0;
    for (let i = start; i < end; i++) {
      users[i] &= everyone;
      common += (users[i] + 1) >> (target - firstTarget);
    }
    groups.push({ firstTarget, targets: target - firstTarget, start, size: end - start, common });
  }

  forgetPlaces(scratch, 1, end);
  return groups;
}

function forgetPlaces({ places, rows }: GroupRows, from: number, to: number): void {
  for (let i = from; i < to; i++) places[rows[i]] = 0;
}

/** Marks one target's rows, adding those that the group lacks. Returns the new end. It has no branch to mispredict. */
function addRows(
  neighbors: Int32Array,
  from: number,
  count: number,
  bit: number,
  start: number,
  oldEnd: number,
  { places, rows, users }: GroupRows,
): number {
  let end = oldEnd;
  for (let i = from; i < from + count; i++) {
    const row = neighbors[i];
    const known = places[row];
    const isNew = (known - start) >> 31;
    const place = (end & isNew) | (known & ~isNew);
    places[row] = place;
    rows[place] = row;
    users[place] = (users[place] & ~isNew) | bit;
    end -= isNew;
  }
  return end;
}
