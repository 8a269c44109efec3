import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { chromiumPath } from "@covary/testing";
import { chromium } from "playwright-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
/** As a header it binds the workers too. It allows WebAssembly, but no eval and no inline script or style. */
const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' data:";

/** The built page in Chromium, served from a subfolder on loopback. `problems` gathers console errors and dialogs. */
export async function openSite() {
  const server = createServer((request, response) => {
    const path = join(
      import.meta.dirname,
      "../dist",
      new URL(request.url, "http://localhost").pathname.replace("/site/", ""),
    );
    if (!existsSync(path)) return response.writeHead(404).end();
    response
      .writeHead(200, {
        "content-type": TYPES[extname(path)] ?? "text/plain",
        "content-security-policy": POLICY,
      })
      .end(readFileSync(path));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const browser = await chromium.launch({
    executablePath: chromiumPath,
    args: ["--disable-gpu", "--disable-quic"],
  });
  return {
    async visit(options = {}) {
      const page = await browser.newPage(options);
      const problems = [];
      page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
      page.on("pageerror", (error) => problems.push(error.message));
      page.on("dialog", (dialog) => problems.push(dialog.message()) && dialog.dismiss());
      page.setDefaultTimeout(100_000);
      await page.goto(`http://127.0.0.1:${server.address().port}/site/index.html`);
      return { page, problems };
    },
    async close() {
      await browser.close();
      server.close();
    },
  };
}
