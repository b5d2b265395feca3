"""A six-storey, two-bay steel frame under wind, in kN and m."""

from tailwise_structures import Frame

STOREYS, HEIGHT, BAY = 6, 3.5, 6.0
floors, lines = range(1, STOREYS + 1), range(3)

# A node is named (column line, floor).
frame = Frame(
    nodes={(i, k): (i * BAY, k * HEIGHT) for i in lines for k in [0, *floors]},
    members={
        "columns": [((i, k - 1), (i, k)) for i in lines for k in floors],
        "beams": [((i - 1, k), (i, k)) for i in lines[1:] for k in floors],
    },
    supports={(i, 0): "xyr" for i in lines},
)


def roof_sway(E, I_column, I_beam, wind_speed, drag):
    """The roof's sway in mm. Each argument is an array, with one value a run."""
    pressure = 0.5 * 1.25e-3 * drag * wind_speed**2
    force = pressure * HEIGHT * 5.0  # on a floor, with frames 5 m apart
    solved = frame.solve(
        modulus=E,
        area={"columns": 149e-4, "beams": 84.5e-4},
        inertia={"columns": I_column, "beams": I_beam},
        loads={(0, k): (force if k < STOREYS else force / 2, 0, 0) for k in floors},
    )
    return 1000 * solved.displacement((0, STOREYS), "x")
