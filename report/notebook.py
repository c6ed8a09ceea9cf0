"""Results as Jupyter shows them: tables and typeset formulas."""

from collections.abc import Iterable, Sequence
from html import escape

from renewalkit.audit.theorems.result import Theorems
from renewalkit.audit.verdict import Audit, Verdict
from renewalkit.estimation.result import Fit
from renewalkit.estimation.simulation import Simulation
from renewalkit.numeric.solving.result import Solution
from renewalkit.numeric.solving.sensitivity import Sensitivity
from renewalkit.symbolic.deriving.derivation import Derivation
from renewalkit.symbolic.models.model import Model

from .derivations import line_latex, sections
from .estimates import fit_text, simulation_text
from .html import definitions_html, mathml, sources_html, styles, verdict_html
from .latex import latex, name_latex
from .models import AS_READ, model_text
from .sensitivities import sensitivity_text
from .solutions import solution_text
from .sources import as_read
from .theorems import theorems_text
from .verdicts import counts

_CELL = '<td style="text-align: left; overflow-wrap: anywhere; padding: 0.2em 0.6em">'
_TEXT = '<span style="font-family: monospace; white-space: pre-wrap">{}</span>'
Sections = Iterable[tuple[str, Sequence[tuple[str, str]]]]


def _tables(parts: Sections) -> str:
    """The second of each pair is HTML already."""
    return "".join(
        f"<p><b>{escape(title)}</b></p><table>"
        + "".join(
            f"<tr>{_CELL}{escape(label)}</td>{_CELL}{content}</td></tr>" for label, content in rows
        )
        + "</table>"
        for title, rows in parts
        if rows
    )


def _plain(parts: Sections) -> str:
    return _tables(
        (title, [(label, _TEXT.format(escape(text))) for label, text in rows])
        for title, rows in parts
    )


def _styled(content: str) -> str:
    return f'<div class="renewalkit"><style>.renewalkit {{ {styles()} }}</style>{content}</div>'


def html_of(result: object) -> str:
    match result:
        case Model():
            parts = (own for own in model_text(result) if own[0] not in ("Definitions", AS_READ))
            return _plain(parts) + definitions_html(result) + sources_html(as_read(result))
        case Derivation():
            return _tables(
                (title, [(line.label, mathml(line_latex(line))) for line in lines])
                for title, lines in sections(result)
            )
        case Theorems():
            return _plain(theorems_text(result))
        case Audit():
            return _styled(
                f"<p>{counts(result)}</p>"
                + "".join(map(verdict_html, (*result, *result.unchecked)))
            )
        case Verdict():
            return _styled(verdict_html(result))
        case Solution():
            return _plain(solution_text(result))
        case Sensitivity():
            formulas = [
                mathml(
                    rf"\frac{{\partial {name_latex(x)}^*}}{{\partial {name_latex(name)}}} = "
                    rf"{latex(formula)}"
                )
                for x, own in result._formulas.items()
                for name, formula in own.items()
            ]
            count = 1 + len(result.derivatives) + bool(result.notes)
            return _plain(sensitivity_text(result)[:count]) + "".join(formulas)
        case Simulation():
            return _plain(simulation_text(result))
        case Fit():
            return _plain(fit_text(result))
    raise TypeError(f"{type(result).__name__} has no HTML")
