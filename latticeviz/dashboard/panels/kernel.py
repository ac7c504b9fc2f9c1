"""Choosing the kernel."""

from functools import partial

from latticeviz.dashboard.markup import Child, Element, element, note, number, row, section, select
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.wording import STEEP, with_unit

NAMES = {
    "newton": "Newton (Coulomb)",
    "yukawa": "Yukawa (screened Coulomb)",
    "slater": "Slater",
    "dipole": "Dipole–dipole",
    "lennard-jones": "Lennard-Jones",
    "buckingham": "Buckingham",
}
# Label, tooltip, and the power of length in the unit.
PARAMETERS = {
    "permittivity": ("Permittivity ε", "The medium weakens the potential by this factor.", 0),
    "decay": ("Decay λ", "The potential falls by a factor e over the distance 1/λ.", -1),
    "strength": ("Strength C", "The potential at distance 1.", 0),
    "epsilon": ("Depth ε", "How deep the well is.", 0),
    "sigma": ("Size σ", "The distance at which the potential crosses zero.", 1),
    "a": ("A", "The strength of the repulsion.", 0),
    "rho": ("ρ", "The range of the repulsion.", 1),
    "c": ("C", "The strength of the attraction.", 0),
}
STEEP_NOTE = (
    "The cores are off the colour scale. They also dominate the Tucker tensor, which can be far off between sites."
)


def default_kernel(name: str, spacing: float) -> dict[str, object]:
    """Parameters that show the kernel well at this spacing."""
    parameters = {
        "yukawa": {"decay": 0.5 / spacing},
        "slater": {"decay": 2 / spacing},
        "dipole": {"strength": spacing**3},
        "lennard-jones": {"epsilon": 1, "sigma": 0.89 * spacing},
        "buckingham": {"a": 20_000, "rho": spacing / 10, "c": 1.5 * spacing**6},
    }.get(name, {})
    return {"name": name} | {key: float(f"{value:.2g}") for key, value in parameters.items()}


def _math(text: str) -> Element:
    """Letters, digits and operators, each a word of `text`."""
    tags = ("mn" if word.isdigit() else "mi" if word.isalpha() else "mo" for word in text.split())
    return element(
        "mrow",
        *(element(t, w, stretchy="false" if t == "mo" else None) for t, w in zip(tags, text.split(), strict=True)),
    )


def _over(top: Child, bottom: Child) -> Element:
    return element("mfrac", element("mpadded", top, depth="0.2em"), element("mpadded", bottom, height="0.8em"))


def _raised(base: str, exponent: str) -> Element:
    return element("msup", _math(base), _math(exponent))


def formula(name: str) -> Element:
    ratio = [_over(_raised("σ", n), _raised("r", n)) for n in ("12", "6")]
    parts = {
        "newton": [_over(_math("1"), _math("ε r"))],
        "yukawa": [_over(_raised("e", "− λ r"), _math("ε r"))],
        "slater": [_raised("e", "− λ r")],
        "dipole": [_over(_math("C"), _raised("r", "3"))],
        "lennard-jones": [
            _math("4 ε"),
            element("mrow", element("mo", "("), ratio[0], element("mo", "−"), ratio[1], element("mo", ")")),
        ],
        "buckingham": [_math("A"), _raised("e", "− r ∕ ρ"), element("mo", "−"), _over(_math("C"), _raised("r", "6"))],
    }
    return element("math", _math("p ( r )"), element("mo", "="), *parts[name], display="block")


def _choose(store: Store, name: str) -> None:
    store.commit(store.scene.replace(kernel=default_kernel(name, store.scales.spacing)))


def _set_parameter(store: Store, key: str, value: float) -> None:
    store.commit(store.scene.replace(kernel=dict(store.scene.kernel) | {key: value}))


def kernel_section(store: Store) -> Element:
    kernel, length = store.scene.kernel, store.units.length
    fields = []
    for key, value in kernel:
        if key in PARAMETERS:
            label, tip, dimension = PARAMETERS[key]
            unit = {0: "", 1: length, -1: length and f"1/{length}"}[dimension]
            fields.append(number(with_unit(label, unit), tip, value, partial(_set_parameter, store, key)))
    chooser = select(
        "Interaction", "How one site's potential falls with distance.", NAMES, kernel.name, partial(_choose, store)
    )
    steep = note(STEEP_NOTE) if kernel.name in STEEP else None
    return section("Kernel", chooser, formula(kernel.name), row(*fields), steep)
