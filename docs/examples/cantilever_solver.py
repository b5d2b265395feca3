"""A stand-in for a finite-element program: it reads an input deck and writes a listing.

It knows nothing of tailwise. Usage: python cantilever_solver.py DECK
"""

import sys
from pathlib import Path

deck = Path(sys.argv[1])
cards = [line.split() for line in deck.read_text().splitlines() if not line.startswith("*")]
data = {name: float(value) for name, value in cards}
if data["MODULUS"] <= 0:
    sys.exit("the stiffness matrix is singular")

# The curvature M / (E I) is linear along each segment, and is integrated twice.
step = data["LENGTH"] / data["SEGMENTS"]
slope = deflection = 0.0
listing = ["NODE  DEFLECTION"]
for node in range(1, int(data["SEGMENTS"]) + 1):
    near, far = (
        data["LOAD"] * (data["LENGTH"] - place * step) / (data["MODULUS"] * data["INERTIA"])
        for place in (node - 1, node)
    )
    deflection += slope * step + (2 * near + far) * step**2 / 6
    slope += (near + far) * step / 2
    listing.append(f"{node:4d}  {deflection:.6E}")
listing.append(f"TIP DEFLECTION = {deflection:.15E}".replace("E-", "D-"))
listing.append("ENDED WITH 0 WARNINGS")
deck.with_suffix(".out").write_text("\n".join(listing) + "\n")
