/** The one generator that is used. The package's main file also loads Node's crypto module. */
declare module "seedrandom/lib/alea.js" {
  export default function alea(seed: string): { double(): number };
}
