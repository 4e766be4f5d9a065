"""Equations of state. To add one, write its file and list its class here."""

from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from parmm.eos.cochran_chan import CochranChan
from parmm.eos.ideal import Ideal
from parmm.eos.jwl import JonesWilkinsLee
from parmm.eos.law import Law
from parmm.eos.linear_hugoniot import LinearHugoniot
from parmm.eos.mie_gruneisen import MieGruneisen
from parmm.eos.noble_abel_stiffened import NobleAbelStiffened
from parmm.eos.stiffened import Stiffened
from parmm.eos.tabulated import Tabulated
from parmm.eos.van_der_waals import VanDerWaals

__all__ = ["LAWS", "AnyLaw", "Law"]

_KINDS: tuple[type[Law], ...] = (
    Ideal,
    Stiffened,
    VanDerWaals,
    NobleAbelStiffened,
    JonesWilkinsLee,
    CochranChan,
    LinearHugoniot,
    MieGruneisen,
    Tabulated,
)

LAWS: dict[str, type[Law]] = {kind.model_fields["eos"].default: kind for kind in _KINDS}
"""Each law's class, by the name that a case gives it."""

if TYPE_CHECKING:
    AnyLaw = Law
else:
    AnyLaw = Annotated[Union[_KINDS], Field(discriminator="eos")]  # noqa: UP007
