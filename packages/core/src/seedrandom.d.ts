/** The one generator that is used. The package's main file also loads Node's crypto module. */
declare module "seedrandom/lib/alea.js" {
  type State = Readonly<Record<"c" | "s0" | "s1" | "s2", number>>;
  export default function alea(
    seed: string,
    options: { state: true | State },
  ): { double(): number; state(): State };
}
