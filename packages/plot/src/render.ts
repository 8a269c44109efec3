import { CovaryError } from "@covary/core";
import { checkOptions, checkPositive, describeValue } from "@covary/core/internal";
import { element, type Figure, FONT, SVG } from "./figure.ts";

const ESCAPES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

/** Safe in HTML and in XML, which has no way to write most control characters. */
export const escapeText = (text: string): string =>
  text.replace(/[&<>"']/g, (mark) => ESCAPES[mark]).replace(/[^\P{Cc}\t\n]|[\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");

function serialize(node: Node): string {
  if (!("attributes" in node)) return escapeText(node.textContent ?? "");
  // Only elements have attributes.
  const { localName, attributes, childNodes } = node as Element;
  const listed = Array.from(attributes, ({ name, value }) => ` ${name}="${escapeText(value)}"`).join("");
  return `<${localName}${listed}>${Array.from(childNodes, serialize).join("")}</${localName}>`;
}

/** An `<svg>` element, made in the page's document or in another. */
export function toNode(figure: Figure, document: Document = globalThis.document): SVGElement {
  if (typeof figure?.draw !== "function")
    throw new CovaryError(
      "invalid-option",
      `The figure is ${describeValue(figure)}. Give one such as predictionPlot(…).`,
    );
  if (!document) throw new CovaryError("unsupported", "There is no document here. Use toSvg or toPng.");
  const { width, height, label } = figure;
  const attributes = {
    xmlns: SVG,
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": label,
    color: "#1a1a1a",
    ...FONT,
  };
  return element(
    document,
    "svg",
    attributes,
    element(document, "rect", { width, height, fill: "white" }),
    figure.draw(document),
  );
}

async function anyDocument(): Promise<Document> {
  if (globalThis.document) return globalThis.document;
  const { parseHTML } = await import("linkedom/worker");
  return parseHTML("<html></html>").document;
}

/** The text of an SVG file. It works in Node, in a page and in a Web Worker. */
export async function toSvg(figure: Figure): Promise<string> {
  return serialize(toNode(figure, await anyDocument()));
}

/** Named through a variable, so that a bundler for the browser leaves this native module alone. */
const RENDERER = "@resvg/resvg-js";

/** The bytes of a PNG file, in Node, with the system's fonts. `scale` is pixels per point, 2 by default. */
export async function toPng(figure: Figure, options: { readonly scale?: number } = {}): Promise<Uint8Array> {
  checkOptions("toPng", options, ["scale"]);
  const value = checkPositive("scale", options.scale ?? 2);
  const svg = await toSvg(figure);
  if (figure.width * figure.height * value ** 2 > 2e8)
    throw new CovaryError(
      "too-large",
      "The picture would have over 200 million pixels. Give a smaller scale.",
    );
  const { Resvg }: typeof import("@resvg/resvg-js") = await import(
    /* @vite-ignore */ /* webpackIgnore: true */ `${RENDERER}`
  ).catch((cause) => {
    throw new CovaryError("unsupported", `toPng needs Node, and ${RENDERER} for this platform. Use toSvg.`, {
      cause,
    });
  });
  return new Resvg(svg, { fitTo: { mode: "zoom", value } }).render().asPng();
}
