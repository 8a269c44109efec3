import type { ReadOptions } from "@covary/io";
import { gpKind, LIKELIHOOD_CHOICES, perRowData, READING_OPTIONS } from "@covary/model-kinds";
import { Client } from "./client.ts";
import { EXAMPLES } from "./examples.ts";
import { fillSelect, find } from "./page.ts";
import type { Answer } from "./protocol.ts";

const client = new Client();
const [status, error, report, downloads, inputs, drop] = [
  "status",
  "error",
  "report",
  "downloads",
  "inputs",
  "drop",
].map((id) => find(id, HTMLElement));
const [fitButton, cancelButton] = ["fit", "cancel"].map((id) => find(id, HTMLButtonElement));
const [picker, other, formula] = ["file", "other", "formula"].map((id) => find(id, HTMLInputElement));
const [form, progress, output] = [
  find("choices", HTMLFormElement),
  find("progress", HTMLProgressElement),
  find("output", HTMLSelectElement),
];
const method = fillSelect("method", [
  ["", "Chosen by size"],
  ...Object.entries(gpKind.options.method.choices),
]);
const kernel = fillSelect("kernel", [
  ["", "Chosen from the data"],
  ...Object.entries(gpKind.options.kernel.choices),
]);
const likelihood = fillSelect("likelihood", [
  ["", "Gaussian noise, or classes"],
  // The page has no field for a column of trials.
  ...Object.entries(LIKELIHOOD_CHOICES).filter(([name]) => perRowData(name).length === 0),
]);
const example = fillSelect("example", [
  ["", "…"],
  ...Object.keys(EXAMPLES).map((name) => [name, name] as const),
]);
const boxes = (): HTMLInputElement[] => [...inputs.querySelectorAll("input")];

const decimal = fillSelect("decimal", [["", "Found"], ...Object.entries(READING_OPTIONS.decimal.choices)]);
const dateOrder = fillSelect("date-order", [
  ["", "Found"],
  ...Object.entries(READING_OPTIONS.dateOrder.choices),
]);
const typed = (id: string): string | undefined => find(id, HTMLInputElement).value.trim() || undefined;
const reading = (): ReadOptions => ({
  decimal: ([".", ","] as const).find((mark) => mark === decimal.value),
  dateOrder: (["dmy", "mdy"] as const).find((order) => order === dateOrder.value),
  encoding: typed("encoding"),
  sheet: typed("sheet"),
});

let file: File | undefined;

function setBusy(busy: boolean): void {
  const hadFocus = document.activeElement === (busy ? fitButton : cancelButton);
  [fitButton.disabled, cancelButton.disabled, progress.hidden] = [busy, !busy, !busy];
  if (hadFocus) (busy ? cancelButton : fitButton).focus();
}

function fail(cause: unknown): void {
  status.textContent = "";
  error.textContent = cause instanceof Error ? cause.message : `${cause}`;
  setBusy(false);
}

function showResult(result: Answer<"fit"> | undefined): void {
  for (const link of downloads.querySelectorAll("a")) URL.revokeObjectURL(link.href);
  const links = Object.entries(result?.files ?? {}).map(([name, blob]) =>
    Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(blob),
      download: name,
      textContent: `Download ${name}`,
    }),
  );
  downloads.replaceChildren(...links);
  // toHtml has escaped all of the user's text.
  report.innerHTML = result?.fragment ?? "";
}

function lockOutput(): void {
  for (const box of boxes()) {
    const isOutput = box.value === output.value;
    if (isOutput || box.disabled) box.checked = !isOutput && box.defaultChecked;
    box.disabled = isOutput;
  }
}

async function open(chosen: File, withText = false): Promise<void> {
  [form.hidden, error.textContent, status.textContent, other.value] = [
    true,
    "",
    `Reading ${chosen.name}…`,
    "",
  ];
  setBusy(false);
  showResult(undefined);
  file = chosen;
  const found = await client.request("inspect", { file, reading: reading() });
  if (!found) return;
  fillSelect(
    "output",
    found.columns.map(({ name }) => [name, name]),
  ).value = (found.columns.findLast(({ text }) => !text) ?? found.columns.at(-1))?.name ?? "";
  inputs.replaceChildren(
    ...found.columns.map(({ name, text }) => {
      const label = document.createElement("label");
      label.append(
        Object.assign(document.createElement("input"), {
          type: "checkbox",
          value: name,
          defaultChecked: withText || !text,
        }),
        name,
      );
      return label;
    }),
  );
  lockOutput();
  [form.hidden, status.textContent] = [false, `${chosen.name} has ${found.rows} rows.`];
}

async function fit(): Promise<void> {
  if (!file) return;
  [error.textContent, progress.value] = ["", 0];
  setBusy(true);
  const x = boxes()
    .filter(({ checked }) => checked)
    .map(({ value }) => value);
  const request = {
    file,
    reading: reading(),
    other: other.files?.[0],
    x,
    y: output.value,
    formula: formula.value.trim(),
    width: Math.min(Math.max(report.clientWidth, 320), 720),
    method: method.value,
    kernel: kernel.value,
    likelihood: likelihood.value,
  };
  const result = await client.request("fit", request, ({ stage, fraction }) => {
    progress.value = fraction;
    const text = `${stage[0].toUpperCase()}${stage.slice(1)}…`;
    if (status.textContent !== text) status.textContent = text;
  });
  if (!result) return;
  showResult(result);
  setBusy(false);
  status.textContent = `Fitted in ${result.seconds.toFixed(1)} s${result.onWorkers > 0 ? ", on several workers" : ""}.`;
}

export function startTableView(): void {
  formula.addEventListener("input", () => {
    for (const control of [output, method, kernel, find("from", HTMLFieldSetElement)])
      control.disabled = formula.value.trim() !== "";
  });
  for (const id of ["encoding", "sheet"])
    find(id, HTMLElement).addEventListener("change", () => file && open(file).catch(fail));
  output.addEventListener("change", lockOutput);
  picker.addEventListener("change", () => picker.files?.[0] && open(picker.files[0]).catch(fail));
  example.addEventListener("change", () =>
    EXAMPLES[example.value]?.()
      .then((lines) => open(new File([lines.join("\n")], "example.csv"), true))
      .catch(fail),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    fit().catch(fail);
  });
  cancelButton.addEventListener("click", () => {
    client.cancel();
    setBusy(false);
    status.textContent = "Cancelled.";
  });
  // On the whole page, since a file dropped beside the box would replace it.
  for (const kind of ["dragover", "dragleave", "drop"] as const) {
    document.addEventListener(kind, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", kind === "dragover");
      const dropped = kind === "drop" ? event.dataTransfer?.files[0] : undefined;
      if (!dropped) return;
      location.hash = "table";
      open(dropped).catch(fail);
    });
  }
}
