"""A model: its objective, and the names, domains and laws that it is written in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language.domains import Domain, read_domain
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree, has_latex
from renewalkit.symbolic.language.nodes import DerivedFace, Face, Named, free, unname
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.scope import Definition, Meaning, Scope
from renewalkit.symbolic.language.syntax import Tree, is_name, names_in, tidy_text
from renewalkit.symbolic.language.tex.lexicon import Lexicon
from renewalkit.symbolic.language.tex.notation import Spelling
from renewalkit.symbolic.language.vocabulary import name_meant
from renewalkit.symbolic.views import Shown

from . import circles
from .constraints import read_constraints
from .notation import Pasted, first_lexicon, names_of_parts, read_notation
from .schedules import schedule_among

FACES = (
    *("hazard", "cumulative_hazard", "survival", "cdf", "density", "mean"),
    *("renewal", "renewal_density", "quantile", "convolution"),
)


@dataclass(frozen=True)
class _Draft:
    """A definition that is not yet built."""

    # Where an error is said to be.
    place: str
    arguments: list[str]
    source: object


class _Checked(dict[str, Any]):
    """The notation of a model, for its variants. They lack the names that its claims declare."""


class Model(Shown):
    """A renewal-reward model. The arguments are the keys of a model file.

    Wherever the file has text, a SymPy symbol, function or expression serves as well.

    Examples
    --------
    >>> import sympy as sp
    >>> T, c = sp.symbols("T c")
    >>> H = sp.Function("H")
    >>> model = Model(
    ...     minimize=(H(T) + c) / T,
    ...     decisions={T: "(0, oo)"},
    ...     parameters={c: "(0, oo)"},
    ...     laws={"life": {"cumulative_hazard": H}},
    ... )
    >>> model.objective
    (c + H(T))/T
    """

    def __init__(
        self,
        *,
        decisions: Mapping[Any, str],
        minimize: Any = None,
        maximize: Any = None,
        parameters: Mapping[Any, str] | None = None,
        laws: Mapping[str, Mapping[str, Any]] | None = None,
        define: Mapping[Any, Any] | None = None,
        values: Mapping[Any, Any] | None = None,
        claims: Sequence[Mapping[str, Any]] = (),
        readings: Mapping[str, Mapping[str, Any]] | None = None,
        meanings: Mapping[Any, str] | None = None,
        title: str = "",
        source: str = "",
        name: str = "model",
        subject_to: Sequence[Any] = (),
        notation: Mapping[str, Any] | None = None,
    ) -> None:
        if (minimize is None) == (maximize is None):
            raise InputError('give exactly one objective, such as minimize = "cost / length".')
        self.name = name
        self.path = ""
        self._simulator: Any = None
        self.title = _text("title", title) or name
        self.source = _text("source", source)
        self.maximized = maximize is not None
        # The objective times this is what is minimised.
        self._sign = -1 if self.maximized else 1
        self._names: dict[str, Meaning] = {}
        self._declare_symbols(_table("decisions", decisions), _table("parameters", parameters))
        self.laws = {
            law: self._declare_law(law, faces) for law, faces in _table("laws", laws).items()
        }
        if isinstance(claims, str | Mapping) or not isinstance(claims, Sequence):
            raise InputError("each claim starts with [[claims]], in double brackets.")
        self.claims = tuple(claims)
        self.readings = _table("readings", readings)
        drafts = _drafts(define, maximize if self.maximized else minimize, self.maximized)
        self._heads = {name: draft.arguments for name, draft in drafts.items()}
        self._notation = self._read_notation(notation)
        self._define(drafts)
        self._constraints = read_constraints(subject_to, self.scope, self._lexicon)
        self.subject_to = tuple(constraint.text for constraint in self._constraints)
        self.values = _table("values", values)
        self.meanings = {
            key: _text(f"[meanings] {key}", text)
            for key, text in _table("meanings", meanings).items()
        }
        # What `_variant` builds another model from.
        self._sources: dict[str, Any] = {
            "minimize": minimize,
            "maximize": maximize,
            "title": title,
            "name": name,
            "decisions": decisions,
            "parameters": parameters,
            "laws": laws,
            "define": define,
            "values": values,
            "subject_to": subject_to,
            "notation": notation and _Checked(notation),
        }

    def _variant(self, **changes: Any) -> "Model":
        """Return the model with more parameters, other definitions or another objective."""
        sources = dict(self._sources)
        if changes.keys() & {"minimize", "maximize"}:
            sources |= {"minimize": None, "maximize": None}
        for key, change in changes.items():
            if key in ("define", "parameters"):
                sources[key] = _overridden(key, sources[key], change)
            else:
                sources[key] = change
        variant = Model(**sources)
        variant._simulator = self._simulator
        return variant

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.title}>"

    @property
    def objective(self) -> sp.Expr:
        """The objective as plain SymPy, with the definitions written out."""
        faces = {name for named in self.laws.values() for name in named.values()}
        return to_sympy(unname(self.goal, keep=lambda node: node.label in faces))

    @property
    def goal(self) -> sp.Expr:
        return self.definitions["objective"]()

    @property
    def _minimised(self) -> sp.Expr:
        """What a search minimises. It is infinite where a constraint fails."""
        if not self._constraints:
            return self._sign * self.goal
        holds = sp.And(*(constraint.condition for constraint in self._constraints))
        return sp.Piecewise((self._sign * self.goal, holds), (sp.oo, True))

    def _lexicon(self, further: Mapping[str, Meaning] | None = None) -> Lexicon:
        """Return the names that LaTeX is read with."""
        names = {**(further or {}), **self._names}
        return first_lexicon(names, self._heads, self.domains, self.decisions, self._notation)

    def _is_schedule(self, name: str) -> bool:
        return self._schedule is not None and name == self._schedule.symbol.name

    def _head(self, name: str) -> str:
        """Return a decision as it is declared."""
        return self._schedule.head if self._schedule and self._is_schedule(name) else name

    def _declare(self, name: str, meaning: Meaning) -> None:
        if not is_name(name) or name in ("True", "False", "and", "or"):
            raise InputError(
                f"{excerpt(name)} cannot be a name. Use letters, digits and _, a letter first."
            )
        if name in self._names:
            raise InputError(f"the name {name!r} is declared twice. Rename one of the two.")
        self._names[name] = meaning

    def _declare_symbols(self, decisions: dict[str, Any], parameters: dict[str, Any]) -> None:
        if not decisions:
            raise InputError('[decisions] is empty. Declare one, such as T = "(0, oo)".')
        with located("[decisions]"):
            self._schedule, decisions = schedule_among(decisions)
        for name in [*decisions, *parameters]:
            self._declare(name, sp.Symbol(name))
        # An end of a domain may hold parameters, but no decision.
        ends = Scope({name: sp.Symbol(name) for name in parameters})

        def domains(table: str, sources: dict[str, Any]) -> dict[str, Domain]:
            result = {}
            for name, source in sources.items():
                with located(f"[{table}] {name}"):
                    result[name] = read_domain(source, ends)
            return result

        self.decisions = domains("decisions", decisions)
        self.parameters = domains("parameters", parameters)
        self.domains = {sp.Symbol(k): v for k, v in (self.decisions | self.parameters).items()}
        if self._schedule:
            self._schedule.check(self.domains)
            self._names[self._schedule.symbol.name] = self._schedule.definition
        self.scope = Scope(
            self._names,
            tuple(map(sp.Symbol, self.decisions)),
            {symbol: domain.high for symbol, domain in self.domains.items()},
        )

    def _declare_law(self, law: str, faces: object) -> dict[str, str]:
        with located(f"[laws] {law}"):
            if law in self.decisions or law in self.parameters or not is_name(law):
                raise InputError("a law needs a name of its own, such as life.")
            if not isinstance(faces, Mapping) or not faces:
                raise InputError('name its faces, as in { hazard = "h", survival = "S" }.')
            names = {}
            for face, spelled in faces.items():
                if face not in FACES:
                    raise InputError(f"{excerpt(face)} is no face. {suggestion(str(face), FACES)}")
                name = tidy_text(str(spelled))
                names[face] = name
                self._declare(name, _face_definition(name, law, face))
            return names

    def _read_notation(self, notation: object) -> tuple[Spelling, ...]:
        if notation is None:
            return ()
        arities = {name: len(arguments) for name, arguments in self._heads.items()}
        for name, own in self._names.items():
            arities[name] = len(own.arguments) if isinstance(own, Definition) else 0
        local = names_of_parts([*self.claims, *self.readings.values()])
        local = local.union(*self._heads.values())
        return read_notation(notation, arities, None if isinstance(notation, _Checked) else local)

    def _define(self, drafts: Mapping[str, _Draft]) -> None:
        """Build the definitions, which may be given in any order."""
        trees = {name: self._parsed(name, draft) for name, draft in drafts.items()}
        self._latex: dict[str, Pasted] = {}
        built = {}
        for name in self._building_order(drafts, trees):
            tree = trees[name]
            if has_latex(drafts[name].source):
                # Now that those it uses are built, it is known what a bracket after each can mean.
                tree = self._parsed(name, drafts[name])
                self._latex[name] = Pasted(str(drafts[name].source), tree)
            with located(drafts[name].place):
                built[name] = self._definition(name, drafts, tree)
                self._declare(name, built[name])
        self.definitions = {name: built[name] for name in drafts}

    def _parsed(self, name: str, draft: _Draft) -> Tree:
        with located(draft.place):
            tree = as_tree(draft.source, lambda: self._lexicon().with_quantities(draft.arguments))
        if has_latex(draft.source) and (tree.kind, tree.text) == ("relation", "=="):
            # A paper's equation may be pasted whole, with the name on its left.
            left = tree.children[0]
            written = [child.text for child in left.children if child.kind == "name"]
            expected = draft.arguments or [x for x in written if x in self.decisions]
            if left.text == name and len(left.children) == len(written) and written == expected:
                return tree.children[1]
        return tree

    def _building_order(self, drafts: Mapping[str, _Draft], trees: Mapping[str, Tree]) -> list[str]:
        """Put each definition after those that it uses."""
        uses = {}
        for name, draft in drafts.items():
            declared = [*draft.arguments, *self._names, *drafts]
            spelled = names_in(trees[name], set(draft.arguments))
            meant = [name_meant(used, declared) for used in spelled]
            # A function may use itself, which `circles` reads.
            own = {*draft.arguments, name} if draft.arguments else set()
            uses[name] = [used for used in meant if used in drafts and used not in own]
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = " → ".join(reversed(error.args[1]))
            raise circles.refusal(f"[define]: {circle}") from None

    def _definition(self, name: str, drafts: Mapping[str, _Draft], tree: Tree) -> Definition:
        draft = drafts[name]
        symbols = {argument: sp.Dummy(argument) for argument in draft.arguments}
        # Definitions not yet built are listed only so that a misspelling finds them.
        names = dict.fromkeys(drafts, sp.S.One) | self._names
        arguments = tuple(symbols.values())
        if arguments and name not in self._names:
            names[name] = circles.placeholder(name, arguments)
        body = expression(tree, replace(self.scope, names=names), symbols)
        if any(named.label.rstrip("'") == name for named in body.atoms(Named)):
            solution = circles.solution_of(name, arguments, body, self.scope.decisions)
            return Definition(name, arguments, solution, is_function=True, equation=body)
        if arguments:
            return Definition(name, arguments, body, is_function=True)
        held = tuple(symbol for symbol in self.scope.decisions if symbol in free(body))
        return Definition(name, held, body, is_function=False)


def _face_definition(name: str, law: str, face: str) -> Definition:
    if face == "mean":
        return Definition(name, (), Face.of(law, face, sp.S.Zero), is_function=False)
    age, count = sp.Dummy("p" if face == "quantile" else "t"), sp.Dummy("n")
    if face == "convolution":
        body = DerivedFace.of(law, face, age, count=count)
        return Definition(name, (count, age), body, is_function=True)
    derived = {
        "renewal": DerivedFace.of(law, "renewal", age),
        "renewal_density": DerivedFace.of(law, "renewal", age, order=1),
        "quantile": DerivedFace.of(law, "quantile", age),
    }
    return Definition(name, (age,), derived.get(face, Face.of(law, face, age)), is_function=True)


def _overridden(key: str, table: object, changes: object) -> dict[str, Any]:
    """Merge two tables by name, so that Q(y) replaces Q(x)."""

    def name_of(head: str) -> str:
        return head.partition("(")[0].strip()

    new = _table(key, changes)
    replaced = set(map(name_of, new))
    old = _table(key, table)
    return {head: body for head, body in old.items() if name_of(head) not in replaced} | new


def _drafts(define: object, objective: object, is_maximized: bool) -> dict[str, _Draft]:
    """List the definitions, of which the objective is one."""
    drafts: dict[str, _Draft] = {}
    for head, body in _table("define", define).items():
        place = f"[define] {head}"
        with located(place):
            name, arguments = _read_head(head)
            if name in drafts or name == "objective":
                raise InputError(f"the name {name!r} is taken. Rename this definition.")
            drafts[name] = _Draft(place, arguments, body)
    drafts["objective"] = _Draft("maximize" if is_maximized else "minimize", [], objective)
    return drafts


def _read_head(head: str) -> tuple[str, list[str]]:
    if has_latex(head):
        raise InputError("a name is plain text, as in Gbar(x). Only its formula may be LaTeX.")
    tree = as_tree(head)
    arguments = [child.text for child in tree.children if child.kind == "name"]
    if tree.kind not in ("name", "call") or len(set(arguments)) != len(tree.children):
        raise InputError('the left side is a name, or one with arguments such as "Q(x, y)".')
    return tree.text, arguments


def _table(key: str, table: object) -> dict[str, Any]:
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"{key} is a table: write [{key}], then one name = ... a line.")
    result = {tidy_text(str(name)): value for name, value in table.items()}
    if len(result) != len(table):
        raise InputError(f"[{key}] spells one name in two ways. Keep one.")
    return result


def _text(key: str, text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"{key} is text. Put it in quotes.")
    return text
