import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll } from "vitest";
import { manifestOf, run } from "./projects.ts";

/** The same packages as a later release, whose members pin one another at its version. */
export function repack(tarballs, version, folder) {
  return tarballs.map((tarball, i) => {
    const unpacked = join(folder, `${i}`);
    mkdirSync(unpacked, { recursive: true });
    run(unpacked, "tar", "-xzf", tarball);
    const manifest = { ...manifestOf(join(unpacked, "package")), version };
    for (const name of Object.keys(manifest.dependencies ?? {}))
      if (name.startsWith("@covary/")) manifest.dependencies[name] = version;
    writeFileSync(join(unpacked, "package/package.json"), JSON.stringify(manifest));
    run(unpacked, "tar", "-czf", "package.tgz", "package");
    return join(unpacked, "package.tgz");
  });
}

/** Serves tarballs on this machine as npm's registry would, so that npm itself resolves the pins. Returns the URL. */
export async function serveRegistry(tarballs) {
  const files = new Map();
  const server = createServer(({ url }, response) => {
    const file = files.get(decodeURIComponent(url));
    response.writeHead(file ? 200 : 404, { "cache-control": "no-store" }).end(file);
  }).listen(0, "127.0.0.1");
  afterAll(() => void server.close());
  await once(server, "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  const versionsOf = {};
  for (const [i, tarball] of tarballs.entries()) {
    const manifest = JSON.parse(run(".", "tar", "-xzOf", tarball, "package/package.json"));
    const { name, version } = manifest;
    const bytes = readFileSync(tarball);
    const integrity = `sha512-${createHash("sha512").update(bytes).digest("base64")}`;
    versionsOf[name] = {
      ...versionsOf[name],
      [version]: { ...manifest, dist: { tarball: `${origin}/${i}.tgz`, integrity } },
    };
    files.set(`/${i}.tgz`, bytes);
    files.set(
      `/${name}`,
      JSON.stringify({ name, "dist-tags": { latest: version }, versions: versionsOf[name] }),
    );
  }
  return origin;
}
