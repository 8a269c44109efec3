import * as Plot from "@observablehq/plot";

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
export const COLOURS = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#000000",
  "#f0e442",
];
export const [BLUE, ORANGE, , , , VERMILION] = COLOURS;
export const INK = "#333333";
export const GREY = "#999999";

export const colourAt = (index: number): string => COLOURS[index % COLOURS.length];

/** The first two rise steadily in lightness. The third is blue and red about a light 0. */
export const SCHEMES = { value: "viridis", uncertainty: "magma", difference: "burd" } as const;

export type Scheme = keyof typeof SCHEMES;

/** 256 colours, as red, green and blue from 0 to 255. */
export function ramp(scheme: Scheme): number[][] {
  const scale = Plot.scale({ color: { type: "linear", scheme: SCHEMES[scheme], domain: [0, 255] } });
  return Array.from({ length: 256 }, (_, i) => channelsOf(scale.apply(i)));
}

export function channelsOf(colour: string): number[] {
  return colour.startsWith("#")
    ? [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16))
    : (colour.match(/\d+/g) ?? []).map(Number);
}
