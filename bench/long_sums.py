"""Time streamed sums that take too long for run.py, each in a process of its own.

A sum is given as BASE,M,SCRAMBLE,GIB, as in 2,27,none,2. An Owen scramble has the seed 0.
"""

import argparse

import spherenets as sn
from spherenets._measures.streaming import plan_sequence_error
from timing import in_fresh_process


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sums", nargs="+", metavar="BASE,M,SCRAMBLE,GIB")
    print("| Points | Limit | Peak | Time | Degree | Cutoff | Strips × passes | e² | N^(3/2)·e² |")
    print("| --- " * 9 + "|")
    for words in parser.parse_args().sums:
        base, m, name, gibibytes = words.split(",")
        n, scramble, limit = int(base) ** int(m), None if name == "none" else name, float(gibibytes) * 2**30
        plan = plan_sequence_error(
            sn.DigitalSequence(int(base), scramble=scramble, rng=0), n, max_memory=limit
        )
        sequence = f"sn.DigitalSequence({int(base)}, scramble={scramble!r}, rng=0)"
        seconds, peak, squared = in_fresh_process(
            f"sn.sequence_error({sequence}, {n}, max_memory={limit})", "result**2"
        )
        cells = [
            f"{base}^{m}, {scramble or 'plain'}",
            f"{gibibytes} GiB",
            f"{peak:.2f} GiB",
            f"{seconds:.1f} s",
            str(plan.degree),
            f"{plan.cutoff:.3e}",
            f"{len(plan.passes[0].strips)} × {len(plan.passes)}",
            f"{squared:.11e}",
            f"{n**1.5 * squared:.4f}",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
