"""The figures that the paper prints."""

FLUXES = ("antidiffusive", "upwind")

CASES = {
    1: "five_material_transport",
    2: "three_gas_shock_tube",
    3: "water_gas_shock_tube",
    4: "four_material_transport",
    5: "triple_point",
    6: "shock_bubble",
    7: "kelvin_helmholtz",
}

# Tests 1 and 2: the new number of each material, and the largest differences that it makes.
PERMUTATIONS = {1: (2, 1, 5, 3, 4), 2: (2, 3, 1)}
PERMUTATION_DIFFERENCES = {
    1: {"ρ": 8.85e-12, "p": 1.68e-11, "u": 6.27e-14, "Z": 6.15e-12, "Y": 2.03e-11},
    2: {"ρ": 2.19e-14, "p": 9.70e-15, "u": 3.96e-12, "Z": 2.99e-14, "Y": 6.47e-14},
}

# The most mixed cells that any material has at any time.
MIXED_CELLS = {(1, "antidiffusive"): "2", (1, "upwind"): "all 100", (2, "antidiffusive"): "2"}

# Tests 2 and 3: the speeds of the first and the second shock.
SHOCK_SPEEDS = {2: (2.2780, 2.034), 3: (819.92, 1271.0)}

# Test 2, between 100 and 10000 cells.
_VARIABLES = ("ρ", "p", "u", "Z1", "Z2", "Z3", "Y1", "Y2", "Y3")
_RATES = {
    "upwind": (0.646, 0.776, 0.796, 0.545, 0.535, 0.519, 0.483, 0.493, 0.517),
    "antidiffusive": (0.786, 0.783, 0.807, 1.002, 1.031, 1.112, 1.003, 1.032, 1.101),
}
RATES = {flux: dict(zip(_VARIABLES, rates, strict=True)) for flux, rates in _RATES.items()}

# Test 4.
STEPS = {"antidiffusive": 2627, "upwind": 2626}
PRESSURE_ERROR = {"antidiffusive": 4.88e-14, "upwind": 3.99e-14}
VELOCITY_ERROR = {"antidiffusive": 3.97e-16, "upwind": 1.19e-15}
