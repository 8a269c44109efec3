// Nodes: Ti indoors, Tw the envelope, Tm internal mass, Th a heater, Tb a wall to a neighbour. Inputs: To outdoors,
// Tn the neighbour's temperature, Qh heating, Qv ventilation and Qgh solar irradiance.
import { findName } from "@covary/core/internal";
import type { LinearModel } from "../linear/linear-model.ts";
import { buildNetwork, type Network, type ThermalOptions } from "./network.ts";

const [observed, heating, sun] = [["Ti"], ["Ti", "Qh"], ["Ti", "Qgh", "Ai"]] as const;
const envelope = {
  nodes: { Tw: "Cw", Ti: "Ci" },
  links: [
    ["To", "Tw", "Ro"],
    ["Tw", "Ti", "Ri"],
  ],
  gains: [heating],
  observed,
} as const;
const sunlit = [["Tw", "Qgh", "Aw"], sun] as const;
const ventilated = [...sunlit, heating, ["Ti", "Qv", "cv"]] as const;

const PRESETS = {
  Ti_RA: { nodes: { Ti: "C" }, links: [["To", "Ti", "R"]], gains: [heating, ["Ti", "Qgh", "A"]], observed },
  TwTi_RoRi: envelope,
  TwTi_RoRiAwAicv: { ...envelope, gains: ventilated },
  TwTi_RoRiRbAwAi: {
    ...envelope,
    links: [...envelope.links, ["Tn", "Ti", "Rb"]],
    gains: [...sunlit, heating],
  },
  TiTm_RwRmAi: {
    nodes: { Ti: "Ci", Tm: "Cm" },
    links: [
      ["To", "Ti", "Rw"],
      ["Ti", "Tm", "Rm"],
    ],
    gains: [heating, sun],
    observed,
  },
  TwTiTh_RoRiRhAwAi: {
    nodes: { ...envelope.nodes, Th: "Ch" },
    links: [...envelope.links, ["Ti", "Th", "Rh"]],
    gains: [...sunlit, ["Th", "Qh"]],
    observed,
  },
  TwTiTm_RoRiAwAi: {
    nodes: { ...envelope.nodes, Tm: "Cm" },
    links: [...envelope.links, ["Ti", "Tm", "Ri"]],
    gains: [...sunlit, heating],
    observed,
  },
  TwTiTb_RoRiRbAwAicv: {
    nodes: { ...envelope.nodes, Tb: "Cb" },
    links: [...envelope.links, ["Tb", "Ti", "Rb", 0.5], ["Tn", "Tb", "Rb", 0.5]],
    gains: ventilated,
    observed,
  },
} as const satisfies Record<string, Network>;

export type NetworkName = keyof typeof PRESETS;

/** A thermal network of your own, or a preset whose name lists its nodes and then its parameters. */
export function thermalNetwork(network: Network | NetworkName, options: ThermalOptions = {}): LinearModel {
  if (typeof network !== "string") return buildNetwork("thermal network", network, options);
  // The keys of the table are the names.
  const name = findName("The network", network, Object.keys(PRESETS) as NetworkName[]);
  return buildNetwork(name, PRESETS[name], options);
}
