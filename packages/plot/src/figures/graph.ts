import { CovaryError } from "@covary/core";
import { element, type Figure, FONT, shorten, textWidth } from "../figure.ts";
import { GREY, INK } from "../palette.ts";

/** A site of a model. Its parents come before it. */
export interface GraphSite {
  readonly name: string;
  readonly role: string;
  readonly shape: readonly number[];
  readonly distribution?: string;
  readonly parents: readonly string[];
}

const [NODE_HEIGHT, LAYER, GAP, PAD] = [40, 92, 18, 14];

/** Each site sits just above its highest child, so that edges stay short. */
function layersOf(sites: readonly GraphSite[]): Map<string, number> {
  const layers = new Map<string, number>();
  for (const { name, parents } of sites)
    layers.set(name, Math.max(-1, ...parents.map((parent) => layers.get(parent) ?? -1)) + 1);
  for (const { name } of sites.toReversed()) {
    const below = sites
      .filter(({ parents }) => parents.includes(name))
      .map((child) => layers.get(child.name) ?? 0);
    if (below.length > 0) layers.set(name, Math.min(...below) - 1);
  }
  return layers;
}

/** The graphical model. Sites of one shape share a plate; data are shaded, and computed values are square. */
export function graphPlot({ sites }: { readonly sites: readonly GraphSite[] }): Figure {
  if (!Array.isArray(sites) || sites.length === 0)
    throw new CovaryError("invalid-data", "There are no sites to draw. Give a model or a posterior.");
  const layers = layersOf(sites);
  const nodes = sites.map((site: GraphSite) => {
    const lines = [site.name, site.distribution ?? site.role].map((line) => shorten(line, 260));
    return {
      ...site,
      lines,
      plate: site.shape.join(" × "),
      layer: layers.get(site.name) ?? 0,
      width: Math.max(...lines.map(textWidth)) + 26,
      x: 0,
      y: 0,
    };
  });
  type Node = (typeof nodes)[number];
  const rowWidth = (row: readonly Node[]): number => row.reduce((sum, node) => sum + node.width + GAP, -GAP);
  const plates = [...new Set(nodes.map(({ plate }) => plate))].map((name) => {
    const members = nodes.filter(({ plate }) => plate === name);
    const rows = [...new Set(members.map(({ layer }) => layer))].map((layer) =>
      members.filter((node) => node.layer === layer),
    );
    const [first, last] = [Math.min, Math.max].map((end) => end(...members.map(({ layer }) => layer)));
    return { name, rows, first, last, width: Math.max(...rows.map(rowWidth)) + 2 * PAD, left: 0 };
  });
  // A plate takes the leftmost place that is free on all of its layers.
  plates.forEach((plate, k) => {
    plate.left = Math.max(
      PAD,
      ...plates
        .slice(0, k)
        .map((other) =>
          other.first <= plate.last && other.last >= plate.first ? other.left + other.width + PAD : 0,
        ),
    );
    for (const row of plate.rows) {
      let left = plate.left + (plate.width - rowWidth(row)) / 2;
      for (const node of row) {
        [node.x, node.y] = [left + node.width / 2, 2 * PAD + NODE_HEIGHT / 2 + node.layer * LAYER];
        left += node.width + GAP;
      }
    }
  });

  return {
    width: Math.ceil(Math.max(...plates.map(({ left, width }) => left + width)) + PAD),
    height: (Math.max(...layers.values()) + 1) * LAYER + PAD,
    label: `The model's graph: ${nodes.map(({ name, parents }) => (parents.length > 0 ? `${name} from ${parents.join(", ")}` : name)).join("; ")}`,
    draw(document) {
      const make = element.bind(null, document);
      const boxes = plates
        .filter(({ name }) => name)
        .flatMap(({ name, left, width, first, last }) => [
          make("rect", {
            x: left,
            y: PAD + first * LAYER + 4,
            width,
            height: (last - first + 1) * LAYER - 18,
            rx: 6,
            fill: "none",
            stroke: GREY,
          }),
          make("text", { x: left + width - 6, y: (last + 1) * LAYER - 6, "text-anchor": "end" }, name),
        ]);
      const edges = nodes.flatMap((to) =>
        nodes
          .filter(({ name }) => to.parents.includes(name))
          .sort((a, b) => a.x - b.x)
          .flatMap((from, k, { length }) => {
            const [x, y] = [to.x + ((k + 1) / (length + 1) - 0.5) * to.width * 0.7, to.y - NODE_HEIGHT / 2];
            const start = from.y + NODE_HEIGHT / 2;
            return [
              make("path", {
                d: `M${from.x},${start}C${from.x},${start + 28} ${x},${y - 36} ${x},${y - 7}`,
                fill: "none",
                stroke: INK,
              }),
              make("path", { d: `M${x},${y}l-4,-8h8z`, fill: INK }),
            ];
          }),
      );
      const shapes = nodes.flatMap(({ x, y, width, role, lines }) => [
        make("rect", {
          x: x - width / 2,
          y: y - NODE_HEIGHT / 2,
          width,
          height: NODE_HEIGHT,
          rx: role === "tracked" || role === "factor" ? 0 : NODE_HEIGHT / 2,
          fill: role === "observed" || role === "factor" ? "#d9d9d9" : "white",
          stroke: INK,
          "stroke-dasharray": role === "predicted" ? "4 3" : "none",
        }),
        make("text", { x, y: y - 3, "font-weight": "bold" }, lines[0]),
        make("text", { x, y: y + 12, "font-size": 11 }, lines[1]),
      ]);
      return make(
        "g",
        { ...FONT, fill: "currentColor", "text-anchor": "middle" },
        ...boxes,
        ...edges,
        ...shapes,
      );
    },
  };
}
