import math
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from parmm.eos.interpreter import assemble, output, run
from parmm.eos.law import Array, Law, Values
from parmm.eos.reference_curve import about_reference
from parmm.eos.tape import Tape
from parmm.formula import Formula
from parmm.jit import Pointer
from parmm.keys import formula_in

if TYPE_CHECKING:
    OfDensity = Formula
else:
    OfDensity = formula_in("rho")


class MieGruneisen(Law):
    """Any law p = p_ref + Γρ(e − e_ref), from three formulas in rho."""

    eos: Literal["mie-gruneisen"] = "mie-gruneisen"
    gruneisen: Annotated[OfDensity, Field(description="Grüneisen coefficient Γ, above 0.")]
    p_ref: Annotated[OfDensity, Field(description="Pressure on the reference curve.")]
    e_ref: Annotated[OfDensity, Field(description="Energy per unit mass on the reference curve.")]

    @staticmethod
    def kernel(memory: Pointer, rho: float, value: float, by_energy: int, out: Pointer) -> None:
        run(memory, rho)
        g, pi, k1, k0 = about_reference(
            rho,
            (output(memory, 0), output(memory, 1)),
            (output(memory, 2), output(memory, 3)),
            (output(memory, 4), output(memory, 5)),
        )
        out[0] = g if rho > 0.0 and g > 0.0 and math.isfinite(pi + k1 + k0) else math.nan
        out[1], out[2], out[3], out[4], out[5] = pi, k1, k0, -math.inf, math.inf

    def constants(self) -> Array:
        return assemble(_tape(self))

    def _keys(self) -> tuple[Any, ...]:
        return self.gruneisen.program, self.p_ref.program, self.e_ref.program

    def _form(self, rho: Array, value: Array, by_energy: bool) -> tuple[Values, ...]:
        curves = _tape(self)(rho)
        g, pi, k1, k0 = about_reference(rho, *zip(curves[::2], curves[1::2], strict=True))
        return np.where(np.isfinite(pi + k1 + k0), g, np.nan), pi, k1, k0, -np.inf, np.inf

    def _domain(self, rho: float) -> str:
        with np.errstate(all="ignore"):
            curves = np.reshape(_tape(self)(np.asarray(rho, float)), (3, 2))
        for key, (value, slope) in zip(("gruneisen", "p_ref", "e_ref"), curves, strict=True):
            if not math.isfinite(value) or (key == "gruneisen" and value <= 0):
                return f"the {self.eos} law, whose {key} is {value:.6g} there"
            if not math.isfinite(slope):
                return f"the {self.eos} law, whose {key} has no finite slope there"
        return super()._domain(rho)


@lru_cache(maxsize=64)
def _tape(law: MieGruneisen) -> Tape:
    return Tape((law.gruneisen, law.p_ref, law.e_ref))
