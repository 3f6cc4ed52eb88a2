"""Every numbered equation of five papers, and the package's own transforms, checked by machine."""

from . import assa_constantinescu, beyond, dassios_wu, general, guerin_renaud, lkabous_renaud, loisel_trufin

PAPERS = [
    each.PAPER
    for each in (general, beyond, guerin_renaud, lkabous_renaud, dassios_wu, loisel_trufin, assa_constantinescu)
]
