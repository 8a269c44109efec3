import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The SHA-256 of each file, by its path from the root of the checkout. */
export type Digests = Readonly<Record<string, string>>;

const GENERATED = /^(\..*|node_modules|dist)$/;

function filesUnder(root: string, folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !GENERATED.test(name))
    .flatMap((item) =>
      item.isDirectory() ? filesUnder(root, `${folder}${item.name}/`) : [folder + item.name],
    );
}

/** Every file under a folder such as `format-1`. */
export const fixtureDigests = (root: string): Digests =>
  Object.fromEntries(
    filesUnder(root, "")
      .filter((path) => /(^|\/)format-\d+\//.test(path))
      .sort()
      .map((path) => [
        path,
        createHash("sha256")
          .update(readFileSync(join(root, path)))
          .digest("hex"),
      ]),
  );

export const changedFixtures = (frozen: Digests, today: Digests): string[] =>
  Object.keys(frozen)
    .filter((path) => today[path] !== frozen[path])
    .map((path) => `${path} is ${today[path] ? "changed" : "removed"}`);
