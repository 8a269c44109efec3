import { REPORT_STYLE } from "@covary/plot";
import { find } from "./page.ts";
import { refit, startSketchView } from "./sketch-view.ts";
import { startTableView } from "./table-view.ts";

// A style element would need a looser content security policy.
const sheet = new CSSStyleSheet();
sheet.replaceSync(REPORT_STYLE);
document.adoptedStyleSheets = [sheet];

function showView(): void {
  const current = location.hash === "#sketch" ? "sketch" : "table";
  for (const name of ["table", "sketch"]) {
    find(`${name}-view`, HTMLElement).hidden = name !== current;
    document
      .querySelector(`nav [href="#${name}"]`)
      ?.setAttribute("aria-current", name === current ? "page" : "false");
  }
  if (current === "sketch") refit();
}

startTableView();
startSketchView();
addEventListener("hashchange", showView);
showView();
