"""Asking what the columns are that look like arguments of a law, with the options that answer."""

import re
from collections.abc import Mapping, Sequence

from renewalkit.symbolic.errors import excerpt
from renewalkit.symbolic.models.laws import FAMILIES

from .law_headings import FAMILY, LawHeading
from .layout import Layout
from .open_laws import OpenLaw, arguments_of


def question(
    asked: Sequence[tuple[str, LawHeading]], at_stake: Mapping[str, Sequence[str]], layout: Layout
) -> str:
    """`at_stake` has, for each law, the arguments that the columns might change."""
    sentences = []
    for heading, read in asked:
        laws = [layout.laws[name] for name in at_stake if read.law in (None, name)]
        # A law that has such an argument as it stands is likelier than a change of family.
        fitting = [law for law in laws if any(_fits(law, read, own) for own in read.meanings)]
        answers = [own for law in fitting or laws for own in _answers(law, heading, read)]
        sentences.append(f"For {excerpt(heading)} give {' or '.join(answers)}.")
    denials = []
    for name, arguments in at_stake.items():
        # To deny the whole law would drop the columns that it does take.
        denials += [f"{name}.{own}" for own in arguments] if name in layout.arguments else [name]
    listed = " and ".join(excerpt(heading) for heading, _ in asked)
    columns = "columns" if len(asked) > 1 else "column"
    return (
        f"the {columns} {listed} may describe the law {' or '.join(at_stake)}. "
        f"{' '.join(sentences)} If not, give {' '.join(f'--column {own}=' for own in denials)}"
    )


def _fits(law: OpenLaw, read: LawHeading, argument: str) -> bool:
    if law.family is None or read.family not in (None, law.family):
        return False
    return argument in arguments_of(law.family)


def _answers(law: OpenLaw, heading: str, read: LawHeading) -> list[str]:
    quoted = heading if re.fullmatch(r"[\w.]+", heading) else excerpt(heading)

    def option(argument: str) -> str:
        return f"--column {law.name}.{argument}={quoted}"

    if read.meanings == (FAMILY,):
        return [
            f"{option(FAMILY)} (if it names families)",
            f"--column {law.name}={quoted} (if it spells whole laws)",
        ]
    if fitting := [option(own) for own in read.meanings if _fits(law, read, own)]:
        return fitting
    if read.meanings == ("mean",):
        # Of the families of lifetimes, only this one has its mean for a scale.
        return [f"{law.name}=exponential {option('scale')} (for a constant hazard)"]
    families = [read.family, *FAMILIES] if read.family else list(FAMILIES)
    family, argument = next(
        (family, own) for family in families for own in read.meanings if own in arguments_of(family)
    )
    return [f"its family and its place, as in {law.name}={family} {option(argument)}"]
