import { CovaryError } from "@covary/core";
import { checkCount } from "@covary/core/internal";

/** A picture that can be drawn into any document. Give it to `toNode`, `toSvg` or `toPng`. */
export interface Figure {
  readonly width: number;
  readonly height: number;
  /** What it shows, for a screen reader. */
  readonly label: string;
  draw(document: Document): SVGElement;
}

export const SVG = "http://www.w3.org/2000/svg";
export const FONT = {
  "font-family": "Helvetica, Arial, Liberation Sans, DejaVu Sans, sans-serif",
  "font-size": 12,
};

type Attributes = Readonly<Record<string, string | number>>;

/** Text goes in as text nodes, never as markup. */
export function element(
  document: Document,
  name: string,
  attributes: Attributes,
  ...children: ReadonlyArray<Node | string>
): SVGElement {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, `${value}`);
  for (const child of children)
    made.appendChild(typeof child === "string" ? document.createTextNode(child) : child);
  return made;
}

/** A rough width, since there is nothing to measure with outside a browser. */
export const textWidth = (text: string): number =>
  [...text].reduce(
    (width, letter) =>
      width +
      (letter > "\u2e7f" ? 12 : /[ il.,:()[\]]/.test(letter) ? 3.6 : /[A-Zmw]/.test(letter) ? 9 : 6.6),
    0,
  );

export function shorten(text: string, width: number): string {
  if (textWidth(text) <= width) return text;
  const letters = [...text].slice(0, Math.ceil(width / 3));
  while (letters.length > 1 && textWidth(letters.join("")) > width - 10) letters.pop();
  return `${letters.join("")}…`;
}

/** Figures in rows of `columns`, which is 1 by default. */
export function panels(figures: readonly Figure[], options: { readonly columns?: number } = {}): Figure {
  if (figures.length === 0)
    throw new CovaryError("invalid-data", "There is nothing to draw. Give at least one figure or variable.");
  const columns = Math.min(checkCount("columns", options.columns ?? 1), figures.length);
  const width = Math.max(...figures.map((each) => each.width));
  const tops = [0];
  for (let first = 0; first < figures.length; first += columns)
    tops.push(
      tops[tops.length - 1] + Math.max(...figures.slice(first, first + columns).map(({ height }) => height)),
    );
  return {
    width: width * columns,
    height: tops[tops.length - 1],
    label: figures.map(({ label }) => label).join("; "),
    draw: (document) =>
      element(
        document,
        "g",
        {},
        ...figures.map((figure, i) =>
          element(
            document,
            "g",
            { transform: `translate(${(i % columns) * width},${tops[Math.floor(i / columns)]})` },
            figure.draw(document),
          ),
        ),
      ),
  };
}
