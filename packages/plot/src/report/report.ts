import type { Figure } from "../figure.ts";
import { brief } from "../numbers.ts";
import { escapeText, toSvg } from "../render.ts";

export type Cell = string | number | null;

export interface Section {
  readonly heading: string;
  /** How to read what follows. */
  readonly text?: string;
  /** The first row is the header. */
  readonly table?: ReadonlyArray<readonly Cell[]>;
  readonly figures?: readonly Figure[];
}

export interface Report {
  readonly title: string;
  /** What was fitted, as names and values. */
  readonly facts: ReadonlyArray<readonly [name: string, value: string | number]>;
  readonly warnings: ReadonlyArray<{ readonly message: string }>;
  readonly sections: readonly Section[];
}

const MOST_ROWS = 200;

/** For the markup of {@link toHtml}, where a page holds it as a fragment. */
export const REPORT_STYLE = `
.covary { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 62rem; margin: 0 auto; overflow-wrap: anywhere }
.covary h1 { font-size: 1.5rem; line-height: 1.25 }
.covary h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; padding-top: .75rem; border-top: 1px solid #ddd }
.covary p { max-width: 46rem; margin: .25rem 0 .75rem; color: #444 }
.covary dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .15rem 1.25rem }
.covary dt { color: #555; overflow-wrap: normal }
.covary dd { margin: 0 }
.covary .warnings { background: #fdf3dc; border-left: 4px solid #e69f00; padding: .5rem 1rem .5rem 2rem }
.covary .table { overflow-x: auto }
.covary table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
.covary th, .covary td { padding: .15rem .75rem; text-align: right; border-bottom: 1px solid #eee }
.covary tr > :first-child { text-align: left; padding-left: 0 }
.covary .figures { display: flex; flex-wrap: wrap; gap: .75rem; align-items: flex-start }
.covary .figures > svg { max-width: 100%; height: auto }`;

const textOf = (cell: Cell): string =>
  escapeText(typeof cell === "number" ? (Number.isNaN(cell) ? "n/a" : brief(cell)) : (cell ?? "n/a"));

function tableOf([header, ...rows]: NonNullable<Section["table"]>): string {
  const line = (cells: readonly Cell[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${textOf(cell)}</${tag}>`).join("")}</tr>`;
  const more =
    rows.length > MOST_ROWS ? `<p>These are the first ${MOST_ROWS} of ${rows.length} rows.</p>` : "";
  return `<div class="table" tabindex="0"><table>${line(header, "th")}${rows
    .slice(0, MOST_ROWS)
    .map((row) => line(row, "td"))
    .join("\n")}</table></div>${more}`;
}

/** One HTML page that needs no other file and runs no script. With `fragment`, it is only the content. */
export async function toHtml(
  { title, facts, warnings, sections }: Report,
  options: { readonly fragment?: boolean } = {},
): Promise<string> {
  const parts = [
    `<h1>${textOf(title)}</h1>`,
    `<dl>${facts.map(([name, value]) => `<dt>${textOf(name)}</dt><dd>${textOf(value)}</dd>`).join("")}</dl>`,
  ];
  if (warnings.length > 0)
    parts.push(
      `<ul class="warnings" aria-label="Warnings">${warnings.map(({ message }) => `<li>${textOf(message)}</li>`).join("")}</ul>`,
    );
  for (const { heading, text, table, figures = [] } of sections) {
    parts.push(
      `<h2>${textOf(heading)}</h2>`,
      text ? `<p>${textOf(text)}</p>` : "",
      table ? tableOf(table) : "",
    );
    if (figures.length > 0)
      parts.push(
        `<div class="figures">${(await Promise.all(figures.map((figure) => toSvg(figure)))).join("\n")}</div>`,
      );
  }
  const content = `<article class="covary">\n${parts.join("\n")}\n</article>`;
  if (options.fragment) return content;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${textOf(title)}</title>
<style>body { margin: 1rem; background: white }${REPORT_STYLE}</style>
${content}
</html>
`;
}
