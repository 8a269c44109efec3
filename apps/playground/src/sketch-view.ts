import { gpKind } from "@covary/model-kinds";
import { predictionPlot, toNode } from "@covary/plot";
import { Client } from "./client.ts";
import { fillSelect, find } from "./page.ts";
import type { Answer } from "./protocol.ts";

const WIDTH = 10;
const Y_LIMIT = 3;
const STEPS: Readonly<Record<string, readonly number[]>> = {
  ArrowLeft: [-0.25, 0],
  ArrowRight: [0.25, 0],
  ArrowUp: [0, 0.2],
  ArrowDown: [0, -0.2],
};

const KERNELS = ["matern52", "matern12", "matern32", "squared-exponential"] as const;

const client = new Client();
const [board, status] = ["sketch", "sketch-status"].map((id) => find(id, HTMLElement));
const kernel = fillSelect(
  "sketch-kernel",
  KERNELS.map((name) => [name, gpKind.options.kernel.choices[name]]),
);
const points = { x: [2, 3, 6.5], y: [0.5, 1.2, -0.8] };

let cursor: readonly number[] | undefined;
let latest: Answer<"sketch"> | undefined;
let state: "idle" | "fitting" | "outdated" = "idle";

function draw(): void {
  if (!latest || board.clientWidth === 0) return;
  const width = Math.max(board.clientWidth, 280);
  const settings = {
    xDomain: [0, WIDTH],
    yDomain: [-Y_LIMIT, Y_LIMIT],
    xLabel: "x",
    yLabel: "y",
    width,
    height: Math.round(Math.max(300, width / 2.2)),
  } as const;
  const figure = predictionPlot(latest.band, { ...settings, data: points, draws: latest.draws });
  board.replaceChildren(toNode(figure));
  const frame = board.querySelector('[aria-label="frame"]');
  if (!cursor || !(frame instanceof SVGGraphicsElement)) return;
  const box = frame.getBBox();
  const mark = document.createElementNS(frame.namespaceURI, "path");
  mark.setAttribute(
    "d",
    `M${box.x + (box.width * cursor[0]) / WIDTH},${box.y + (box.height * (Y_LIMIT - cursor[1])) / (2 * Y_LIMIT)}m-9,0h18m-9,-9v18`,
  );
  mark.setAttribute("stroke", "#d55e00");
  mark.setAttribute("stroke-width", "2");
  frame.after(mark);
}

/** Changes during a fit wait for it, and then share the next one. */
export async function refit(): Promise<void> {
  draw();
  state = state === "idle" ? "fitting" : "outdated";
  if (state === "outdated") return;
  const count = points.x.length;
  try {
    latest = await client.request("sketch", { ...points, kernel: KERNELS[kernel.selectedIndex] });
    status.textContent = `${count} ${count === 1 ? "point" : "points"}, length scale ${latest?.lengthScale.toFixed(2)}`;
  } catch (error) {
    status.textContent = `${error}`;
  }
  const again = state !== "fitting";
  state = "idle";
  return again ? refit() : draw();
}

function add([x, y]: readonly number[]): void {
  if (x < 0 || x > WIDTH || Math.abs(y) > Y_LIMIT) return;
  points.x.push(x);
  points.y.push(y);
  refit();
}

function keep(count: number): void {
  points.x.length = points.y.length = Math.max(0, count);
  refit();
}

export function startSketchView(): void {
  board.tabIndex = 0;
  board.addEventListener("pointerdown", ({ clientX, clientY }) => {
    const frame = board.querySelector('[aria-label="frame"]')?.getBoundingClientRect();
    cursor = undefined;
    if (frame)
      add([
        (WIDTH * (clientX - frame.left)) / frame.width,
        Y_LIMIT * (1 - (2 * (clientY - frame.top)) / frame.height),
      ]);
  });
  board.addEventListener("keydown", (event) => {
    const step = STEPS[event.key];
    if (!step && event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    const [x, y] = cursor ?? [WIDTH / 2, 0];
    cursor = step
      ? [Math.min(Math.max(x + step[0], 0), WIDTH), Math.min(Math.max(y + step[1], -Y_LIMIT), Y_LIMIT)]
      : [x, y];
    if (!step) return add(cursor);
    status.textContent = `Cursor at ${cursor[0].toFixed(2)}, ${cursor[1].toFixed(1)}`;
    draw();
  });
  kernel.addEventListener("change", refit);
  find("undo", HTMLButtonElement).addEventListener("click", () => keep(points.x.length - 1));
  find("clear", HTMLButtonElement).addEventListener("click", () => keep(0));
  addEventListener("resize", draw);
}
