"""The commands that work on one model's formulas. Each imports what it needs only when it runs."""

from typing import TYPE_CHECKING, Annotated

import typer

from .arguments import (
    Assignments,
    ClaimId,
    Digits,
    Json,
    ModelName,
    Plot,
    read_assignments,
    read_model,
)

if TYPE_CHECKING:
    from renewalkit.symbolic.models.model import Model


def derive(
    model: ModelName,
    values: Assignments = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    theorem: Annotated[
        bool,
        typer.Option("--theorem", help="Also find and prove when the optimum is unique."),
    ] = False,
    json: Json = False,
) -> None:
    """Derive the optimality conditions, for any law or for a given one.

    With --theorem and --latex, it prints the theorem and its proof for a manuscript.

    Example: renewalkit derive age-replacement life='weibull(shape=k, scale=s)'
    """
    from renewalkit.catalog import load
    from renewalkit.report.derivations import derivation_json, derivation_latex, derivation_text
    from renewalkit.report.progress import working
    from renewalkit.report.terminal import show, show_json
    from renewalkit.symbolic.deriving.derivation import derive

    loaded, given = load(model), read_assignments(values)
    if theorem:
        _derive_with_theorems(loaded, given, latex, json)
        return
    with working("deriving"):
        derivation = derive(loaded, given)
    if json:
        show_json(
            derivation_json(derivation) | ({"latex": derivation_latex(derivation)} if latex else {})
        )
    elif latex:
        print(derivation_latex(derivation))
    else:
        show(derivation_text(derivation))


def _derive_with_theorems(model: "Model", values: dict[str, str], latex: bool, json: bool) -> None:
    from renewalkit.audit.theorems.search import find_theorems
    from renewalkit.report.derivations import derivation_json, derivation_text
    from renewalkit.report.progress import progress_bar, working
    from renewalkit.report.terminal import show, show_json
    from renewalkit.report.theorems import theorems_json, theorems_latex, theorems_text
    from renewalkit.symbolic.deriving.derivation import derive

    with progress_bar("statements tried") as progress:
        found = find_theorems(model, values, lambda tried: progress(tried, None))
    if latex and not json:
        print(theorems_latex(found))
        return
    with working("deriving"):
        derivation = derive(model, values)
    if json:
        typeset = {"latex": theorems_latex(found)} if latex else {}
        show_json(derivation_json(derivation) | theorems_json(found) | typeset)
    else:
        show([*derivation_text(derivation), *theorems_text(found)])


def solve(
    model: ModelName,
    values: Assignments = None,
    digits: Digits = None,
    certify: Annotated[
        bool, typer.Option("--certify", help="Enclose it in ball arithmetic.")
    ] = False,
    plot: Plot = None,
    claim: ClaimId = None,
    json: Json = False,
) -> None:
    """Find the global optimum.

    A decision given a number is held fixed; one given a domain (T='(0, 5]') is searched there.

    Example: renewalkit solve age-replacement c_f=10 life='weibull(shape=3, scale=800)'
    """
    from renewalkit.numeric.solving.solve import solve_and_certify
    from renewalkit.report.progress import working
    from renewalkit.report.solutions import solution_json, solution_text
    from renewalkit.report.terminal import show, show_json
    from renewalkit.symbolic.models.given import parse_values

    given = parse_values(read_model(model, claim), read_assignments(values))
    with working("solving"):
        solution = solve_and_certify(given, digits, certify, itself=True)
    if plot:
        from renewalkit.report.plots import save_plot

        save_plot(solution, plot)
    if json:
        show_json(solution_json(solution))
    else:
        show(solution_text(solution))


def sensitivity(
    model: ModelName,
    values: Assignments = None,
    within: Annotated[
        float, typer.Option(metavar="SHARE", help="How close to the best counts.")
    ] = 0.01,
    json: Json = False,
) -> None:
    """Show how the optimum moves with each parameter, and how far it may be missed.

    Example: renewalkit sensitivity age-replacement c_f=10
    """
    from renewalkit.catalog import load
    from renewalkit.numeric.solving.sensitivity import sensitivity
    from renewalkit.report.progress import working
    from renewalkit.report.sensitivities import sensitivity_json, sensitivity_text
    from renewalkit.report.terminal import show, show_json

    with working("following the optimum"):
        result = sensitivity(load(model), read_assignments(values), within=within)
    show_json(sensitivity_json(result)) if json else show(sensitivity_text(result))


def evaluate(
    model: ModelName,
    values: Assignments = None,
    expr: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="What to evaluate, if not the objective.")
    ] = None,
    digits: Digits = None,
    claim: ClaimId = None,
    json: Json = False,
) -> None:
    """Evaluate the objective, or any formula in the model's names. T=inf takes the limit.

    Example: renewalkit eval age-replacement T=500 --expr 'h(T)*length' --digits 40
    """
    from renewalkit.numeric.evaluating.evaluate import evaluation
    from renewalkit.report.progress import working
    from renewalkit.report.solutions import evaluation_json, evaluation_text
    from renewalkit.report.terminal import show, show_json
    from renewalkit.symbolic.models.given import parse_values

    given = parse_values(read_model(model, claim), read_assignments(values))
    with working("evaluating"):
        result = evaluation(given, expr, digits)
    if json:
        show_json(evaluation_json(result))
    else:
        show(evaluation_text(result))
