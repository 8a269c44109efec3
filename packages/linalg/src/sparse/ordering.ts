// Amestoy, Davis and Duff (1996), An approximate minimum degree ordering algorithm, SIAM J. Matrix Anal. Appl. 17(4).

/** Variables in lists by their degree, so that one of the least is found at once. */
class DegreeLists {
  readonly degrees: Int32Array;
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  readonly #previous: Int32Array;
  #least = 0;

  constructor(size: number) {
    this.degrees = new Int32Array(size);
    this.#heads = new Int32Array(size + 1).fill(-1);
    this.#next = new Int32Array(size);
    this.#previous = new Int32Array(size);
  }

  add(variable: number, degree: number): void {
    const head = this.#heads[degree];
    this.degrees[variable] = degree;
    this.#next[variable] = head;
    this.#previous[variable] = -1;
    if (head >= 0) this.#previous[head] = variable;
    this.#heads[degree] = variable;
    this.#least = Math.min(this.#least, degree);
  }

  remove(variable: number): void {
    const next = this.#next[variable];
    const previous = this.#previous[variable];
    if (next >= 0) this.#previous[next] = previous;
    if (previous >= 0) this.#next[previous] = next;
    else this.#heads[this.degrees[variable]] = next;
  }

  takeLeast(): number {
    while (this.#heads[this.#least] < 0) this.#least++;
    const variable = this.#heads[this.#least];
    this.remove(variable);
    return variable;
  }
}

function retain(list: number[], keeps: (entry: number) => boolean): void {
  let kept = 0;
  for (let k = 0; k < list.length; k++) if (keeps(list[k])) list[kept++] = list[k];
  list.length = kept;
}

/**
 * An order of elimination that keeps the Cholesky factor sparse. An eliminated variable becomes an element, which stands
 * for the clique of its neighbours. Variables that touch very many others come last, and play no part in the search.
 */
export function minimumDegreeOrder(neighbors: readonly Int32Array[]): Int32Array {
  const size = neighbors.length;
  const isDense = neighbors.map(({ length }) => length > Math.max(16, 10 * Math.sqrt(size)));
  const last = [...neighbors.keys()].filter((i) => isDense[i]);
  const adjacent = neighbors.map((own, i) => (isDense[i] ? [] : [...own].filter((j) => !isDense[j])));
  const elements = neighbors.map((): number[] => []);
  const members: Array<number[] | undefined> = new Array(size);
  const lists = new DegreeLists(size);
  for (let i = size - 1; i >= 0; i--) if (!isDense[i]) lists.add(i, adjacent[i].length);

  const inPivot = new Int32Array(size).fill(-1);
  const countedFor = new Int32Array(size).fill(-1);
  /** For each element, its members that the pivot's element lacks. */
  const outside = new Int32Array(size);
  const order: number[] = [];
  while (order.length < size - last.length) {
    const pivot = lists.takeLeast();
    order.push(pivot);
    inPivot[pivot] = pivot;
    const clique: number[] = [];
    for (const some of [adjacent[pivot], ...elements[pivot].map((element) => members[element] ?? [])])
      for (const i of some) {
        if (inPivot[i] !== pivot) clique.push(i);
        inPivot[i] = pivot;
      }
    for (const element of elements[pivot]) members[element] = undefined;

    for (const i of clique)
      for (const element of elements[i]) {
        if (countedFor[element] !== pivot) outside[element] = members[element]?.length ?? 0;
        countedFor[element] = pivot;
        outside[element]--;
      }
    for (const i of clique) {
      lists.remove(i);
      retain(adjacent[i], (j) => inPivot[j] !== pivot);
      retain(elements[i], (element) => outside[element] > 0);
    }
    // A variable with no neighbour beyond the clique adds no fill, so it goes at once.
    retain(clique, (i) => adjacent[i].length + elements[i].length > 0 || !order.push(i));
    members[pivot] = clique;
    for (const i of clique) {
      let beyond = adjacent[i].length;
      for (const element of elements[i]) beyond += outside[element];
      elements[i].push(pivot);
      lists.add(
        i,
        Math.min(size - last.length - order.length, clique.length + Math.min(beyond, lists.degrees[i])) - 1,
      );
    }
  }
  return Int32Array.from([...order, ...last.sort((a, b) => neighbors[a].length - neighbors[b].length)]);
}
