import type { Dataset, Group } from "h5wasm";
import { type DrawsOptions, drawsOf, type NamedDraws } from "./draws.ts";

/** ArviZ's names for what a sampler records. */
const STATISTICS = [
  ["acceptance", "acceptance_rate"],
  ["evaluations", "n_steps"],
  ["stepSize", "step_size"],
  ["divergent", "diverging"],
  ["energy", "energy"],
  ["treeDepth", "tree_depth"],
] as const;

interface Variable {
  /** The labels along each axis. */
  readonly axes: ReadonlyArray<readonly string[]>;
  /** For each of its entries, in row-major order, the index among the draws' names. */
  readonly entries: readonly number[];
}

/** Entries such as theta[0] and theta[1] become one array, if together they fill it. */
function variablesOf(names: readonly string[]): Array<[string, Variable]> {
  const groups = new Map<string, Map<string, number>>();
  for (const [entry, name] of names.entries()) {
    const [, base = name, label = ""] = /^([^[\]]+)\[([^[\]]+)\]$/s.exec(name) ?? [];
    groups.set(base, (groups.get(base) ?? new Map()).set(label, entry));
  }
  return [...groups].flatMap(([base, members]): Array<[string, Variable]> => {
    const [labels, entries] = [[...members.keys()], [...members.values()]];
    if (members.has("")) return entries.map((entry) => [names[entry], { axes: [], entries: [entry] }]);
    const indices = labels.map((label) => label.split(/, ?/));
    const axes = indices[0].map((_, k) => [...new Set(indices.map((index) => index[k]))]);
    const placeOf = (index: readonly string[]): number =>
      axes.reduce((at, axis, k) => at * axis.length + axis.indexOf(index[k]), 0);
    const isGrid =
      axes.length > 1 &&
      axes.reduce((size, { length }) => size * length, 1) === labels.length &&
      indices.every((index, i) => index.length === axes.length && placeOf(index) === i);
    return [[base, { axes: isGrid ? axes : [labels], entries }]];
  });
}

function addAxis(group: Group, name: string, labels: readonly string[]): Dataset {
  const isWhole = labels.every((label) => /^(0|[1-9]\d{0,8})$/.test(label));
  const axis = group.create_dataset({
    name,
    data: isWhole ? Int32Array.from(labels, Number) : [...labels],
    shape: [labels.length],
  });
  axis.make_scale(name);
  return axis;
}

/** Returns how to add an array over the chains, the draws and any more axes. */
function addGroup(file: Group, groupName: string, chains: number, draws: number) {
  const group = file.create_group(groupName, true);
  group.create_attribute("inference_library", "covary");
  const counted = (length: number): string[] => Array.from({ length }, (_, i) => `${i}`);
  const shared = [addAxis(group, "chain", counted(chains)), addAxis(group, "draw", counted(draws))];
  const taken = new Set(["chain", "draw"]);
  /** netCDF allows no slash or control character, and no sign at the start. */
  const free = (wanted: string): string => {
    let name = wanted
      .normalize()
      .replace(/[/\p{Cc}]|^[^\p{L}\p{N}_]|\s$/gu, "_")
      .slice(0, 60);
    while (taken.has(name)) name += "_";
    taken.add(name);
    return name;
  };
  return (wanted: string, data: Float64Array | Int8Array, axes: Variable["axes"] = []): Dataset => {
    const name = free(wanted);
    const all = [
      ...shared,
      ...axes.map((labels, k) => addAxis(group, free(`${name.slice(0, 50)}_dim_${k}`), labels)),
    ];
    const array = group.create_dataset({
      name,
      data,
      shape: [chains, draws, ...axes.map(({ length }) => length)],
    });
    for (const [k, { path }] of all.entries()) array.attach_scale(k, path);
    if (name !== wanted) array.create_attribute("long_name", wanted);
    return array;
  };
}

/** The bytes of a netCDF-4 file in ArviZ's layout, with the groups `posterior` and `sample_stats`. */
export async function drawsNetcdf(fit: NamedDraws, options: DrawsOptions = {}): Promise<Uint8Array> {
  const { names, values } = drawsOf(fit, options);
  const [chains, draws] = [values[0].length, values[0][0].length];
  const { File, ready } = await import("h5wasm");
  const { FS } = await ready;
  // The file system is in memory, and nothing else runs until the file is gone.
  const path = "draws.nc";
  const file = new File(path, "w", { track_order: true });
  try {
    const add = addGroup(file, "posterior", chains, draws);
    for (const [name, { axes, entries }] of variablesOf(names)) {
      const data = new Float64Array(chains * draws * entries.length);
      for (const [k, entry] of entries.entries())
        for (let at = 0; at < chains * draws; at++)
          data[at * entries.length + k] = values[entry][Math.floor(at / draws)][at % draws];
      add(name, data, axes);
    }
    const blocks = fit.statistics ?? fit.posterior?.statistics ?? [];
    const block = blocks.find(({ divergent }) => divergent) ?? blocks[0];
    const addStatistic = block && addGroup(file, "sample_stats", chains, draws);
    for (const [ours, theirs] of STATISTICS) {
      const data = block?.[ours];
      if (!data) continue;
      // This attribute is how xarray keeps true and false.
      if (ours === "divergent") addStatistic(theirs, Int8Array.from(data)).create_attribute("dtype", "bool");
      else addStatistic(theirs, data);
    }
  } finally {
    file.close();
  }
  const bytes = FS.readFile(path);
  FS.unlink(path);
  return bytes;
}
