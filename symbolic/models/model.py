"""A model: its objective, and the names, domains and laws that it is written in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language.domains import Domain, read_domain
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import DerivedFace, Face, Named, free, unname
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.scope import Definition, Meaning, Scope
from renewalkit.symbolic.language.syntax import Tree, is_name, tidy_text
from renewalkit.symbolic.language.vocabulary import name_meant
from renewalkit.symbolic.views import Shown

from . import circles
from .constraints import read_constraints
from .schedules import schedule_among

FACES = (
    *("hazard", "cumulative_hazard", "survival", "cdf", "density", "mean"),
    *("renewal", "renewal_density", "quantile", "convolution"),
)


@dataclass(frozen=True)
class _Draft:
    """A definition that is parsed but not yet built."""

    # Where an error is said to be.
    place: str
    arguments: list[str]
    tree: Tree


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
        self._define(define, maximize if self.maximized else minimize)
        self._constraints = read_constraints(subject_to, self.scope)
        self.subject_to = tuple(constraint.text for constraint in self._constraints)
        self.values = _table("values", values)
        self.meanings = {
            key: _text(f"[meanings] {key}", text)
            for key, text in _table("meanings", meanings).items()
        }
        if isinstance(claims, str | Mapping) or not isinstance(claims, Sequence):
            raise InputError("each claim starts with [[claims]], in double brackets.")
        self.claims = tuple(claims)
        self.readings = _table("readings", readings)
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

    def _define(self, define: Mapping[Any, Any] | None, objective: object) -> None:
        """Build the definitions, which may be given in any order. The objective is one of them."""
        drafts: dict[str, _Draft] = {}
        for head, body in _table("define", define).items():
            place = f"[define] {head}"
            with located(place):
                name, arguments = _read_head(head)
                if name in drafts or name == "objective":
                    raise InputError(f"the name {name!r} is taken. Rename this definition.")
                drafts[name] = _Draft(place, arguments, as_tree(body))
        place = "maximize" if self.maximized else "minimize"
        with located(place):
            drafts["objective"] = _Draft(place, [], as_tree(objective))
        built = {}
        for name in self._building_order(drafts):
            with located(drafts[name].place):
                built[name] = self._definition(name, drafts)
                self._declare(name, built[name])
        self.definitions = {name: built[name] for name in drafts}

    def _building_order(self, drafts: Mapping[str, _Draft]) -> list[str]:
        """Put each definition after those that it uses."""
        uses = {}
        for name, draft in drafts.items():
            declared = [*draft.arguments, *self._names, *drafts]
            spelled = names_in(draft.tree, set(draft.arguments))
            meant = [name_meant(used, declared) for used in spelled]
            # A function may use itself, which `circles` reads.
            own = {*draft.arguments, name} if draft.arguments else set()
            uses[name] = [used for used in meant if used in drafts and used not in own]
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = " → ".join(reversed(error.args[1]))
            raise circles.refusal(f"[define]: {circle}") from None

    def _definition(self, name: str, drafts: Mapping[str, _Draft]) -> Definition:
        draft = drafts[name]
        symbols = {argument: sp.Dummy(argument) for argument in draft.arguments}
        # Definitions not yet built are listed only so that a misspelling finds them.
        names = dict.fromkeys(drafts, sp.S.One) | self._names
        arguments = tuple(symbols.values())
        if arguments and name not in self._names:
            names[name] = circles.placeholder(name, arguments)
        body = expression(draft.tree, replace(self.scope, names=names), symbols)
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


def names_in(tree: Tree, hidden: set[str]) -> Iterator[str]:
    """Yield the names that a tree takes from outside."""
    if tree.kind in ("name", "call") and tree.text.rstrip("'") not in hidden:
        yield tree.text.rstrip("'")
    children = tree.children
    if tree.kind == "call" and tree.text in ("Integral", "Sum", "Product") and len(children) > 1:
        # The last range's variable hides its name in all that comes before, but not in its ends.
        *rest, last = children
        for end in last.children[1:]:
            yield from names_in(end, hidden)
        hidden = hidden | {variable.text for variable in last.children[:1]}
        children = (Tree("call", tree.text, tuple(rest)),)
    elif tree.kind == "call" and tree.text in ("limit", "subs") and len(children) > 2:
        body, variable, point = children[:3]
        yield from names_in(point, hidden)
        hidden = hidden | {variable.text}
        children = (body,)
    for child in children:
        yield from names_in(child, hidden)


def _read_head(head: str) -> tuple[str, list[str]]:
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
