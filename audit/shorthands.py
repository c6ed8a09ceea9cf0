"""What a claim abbreviates, written out: implications, ageing classes, and ages left undeclared.

What is to be shown for all ages gets a variable of its own, and what is assumed keeps none.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations, count, islice

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.symbolic.kernel.statements import BENDS, TRENDS
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import conjuncts
from renewalkit.symbolic.language.nodes import DerivedFace, Face, unname
from renewalkit.symbolic.language.syntax import Tree, names_in, parse, subtrees, unparse, with_names
from renewalkit.symbolic.language.vocabulary import (
    CONSTANTS,
    FORMS,
    RESERVED_FUNCTIONS,
    name_meant,
)
from renewalkit.symbolic.models.case import Case


@dataclass(frozen=True)
class AgeingClass:
    """Its definition, and the same as one relation, for a law without breaks."""

    definition: str
    if_smooth: str


CLASSES = {
    "IFR": AgeingClass("nondecreasing(h(u), u)", "diff(h(u), u) >= 0"),
    "DFR": AgeingClass("nonincreasing(h(u), u)", "diff(h(u), u) <= 0"),
    "IFRA": AgeingClass("nondecreasing(H(u)/u, u)", "u*h(u) >= H(u)"),
    "NBU": AgeingClass("H(u + v) >= H(u) + H(v)", "H(u + v) >= H(u) + H(v)"),
    "DMRL": AgeingClass(
        "nonincreasing(Integral(S(t), (t, u, oo))/S(u), u)",
        "h(u)*Integral(S(t), (t, u, oo)) <= S(u)",
    ),
}
# Each face that a class needs, through the first of these that the model has named.
_THROUGH = {
    "h": {
        "hazard": "{0}({1})",
        "cumulative_hazard": "{0}'({1})",
        "survival": "-{0}'({1})/{0}({1})",
        "cdf": "{0}'({1})/(1 - {0}({1}))",
        "density": "{0}({1})/(1 - Integral({0}({2}), ({2}, 0, {1})))",
    },
    "H": {
        "cumulative_hazard": "{0}({1})",
        "survival": "-log({0}({1}))",
        "hazard": "Integral({0}({2}), ({2}, 0, {1}))",
        "cdf": "-log(1 - {0}({1}))",
        "density": "-log(1 - Integral({0}({2}), ({2}, 0, {1})))",
    },
    "S": {
        "survival": "{0}({1})",
        "cdf": "1 - {0}({1})",
        "cumulative_hazard": "exp(-{0}({1}))",
        "hazard": "exp(-Integral({0}({2}), ({2}, 0, {1})))",
        "density": "1 - Integral({0}({2}), ({2}, 0, {1}))",
    },
}
_JOINTS = {"And": "And", "Or": "Or", "Not": "Not"}
# These give way to a model's own names.
_WORDS = {"not": "Not", "implies": "implies", "iff": "iff"}
_PARTS = {"Not": 1, "implies": 2, "iff": 2}
# Written out, a claim has at most so many relations and properties.
MOST_STATEMENTS = 24


def joint_of(tree: Tree, names: Collection[str]) -> str:
    """Return "And", "Or", "Not", "implies" or "iff", if the tree is one of these."""
    if tree.kind != "call" or (tree.text in _WORDS and tree.text in names):
        return ""
    joint = (_JOINTS | _WORDS).get(tree.text, "")
    if joint and (len(tree.children) != _PARTS.get(joint, len(tree.children)) or not tree.children):
        raise InputError("write p and q, p or q, not p, implies(p, q) or iff(p, q).")
    return joint


def is_call(tree: Tree, kinds: Collection[str], names: Collection[str]) -> bool:
    return tree.kind == "call" and tree.text in kinds and tree.text not in names


def is_plain(tree: Tree, names: Collection[str]) -> bool:
    """Tell a single relation or property from the rest."""
    return not (joint_of(tree, names) or is_call(tree, CLASSES, names))


def undeclared(trees: Collection[Tree], names: Collection[str]) -> set[str]:
    variables = {node.text for tree in trees for node in subtrees(tree) if node.kind == "name"}
    used = {name_meant(name, names) for tree in trees for name in names_in(tree, set())} - {*names}
    return (used & variables) - {*CONSTANTS, *RESERVED_FUNCTIONS, *FORMS, "True", "False"}


def free_names(taken: Collection[str], letters: str = "uvw") -> Iterator[str]:
    numbered = (f"{letters[0]}_{number}" for number in count(1))
    return (name for name in chain(letters, numbered) if name not in taken)


def _call(name: str, *parts: Tree) -> Tree:
    return Tree("call", name, parts)


class Shorthands:
    """`names` are those that are declared. `variables` gathers those that are to be declared.

    The undeclared names that are `kept` may be restricted by hypotheses, so no part borrows one.
    """

    def __init__(self, case: Case, names: Collection[str], kept: Collection[str]) -> None:
        self._case, self._names, self._kept = case, {*names}, {*kept}
        self.variables: dict[str, None] = {}
        self._in_use: set[str] = set()
        self._statements = 0

    def written_out(self, tree: Tree, is_claimed: bool) -> Iterator[Tree]:
        """Yield its conjuncts, with only And, Or and Not left to join them."""
        # Alternatives must not share a variable, nor a hypothesis share one with a conclusion.
        self._in_use = set() if is_plain(tree, self._names) else {*self._kept}
        if not is_claimed:
            self._in_use |= {*self._kept, *self.variables}
        self._statements = 0
        if tree.kind == "relation":
            return iter([tree])
        return conjuncts(self._part(tree, is_claimed))

    def _part(self, tree: Tree, is_claimed: bool) -> Tree:
        joint = joint_of(tree, self._names)
        if not joint:
            return self._statement(next(conjuncts(tree)), is_claimed)
        if joint != "And":
            self._require_own_ages(tree)
        if joint == "iff":
            both = (_call("implies", *pair) for pair in (tree.children, tree.children[::-1]))
            return _call("And", *(self._implication(own, is_claimed) for own in both))
        if joint == "implies":
            return self._implication(tree, is_claimed)
        inner = is_claimed != (joint == "Not")
        return _call(joint, *(self._part(child, inner) for child in tree.children))

    def _implication(self, tree: Tree, is_claimed: bool) -> Tree:
        premise = self._part(tree.children[0], not is_claimed)
        return _call("Or", _call("Not", premise), self._part(tree.children[1], is_claimed))

    def _ages(self, tree: Tree) -> set[str]:
        return undeclared([tree], self._names) - {*self._case.model.laws}

    def _require_own_ages(self, tree: Tree) -> None:
        for first, second in combinations(map(self._ages, tree.children), 2):
            for name in sorted(first & second):
                raise InputError(
                    f"{name!r} is not declared, and could mean one age or all ages in each part. "
                    "Declare it with for = { ... }, or give each part a name of its own."
                )

    def _statement(self, tree: Tree, is_claimed: bool) -> Tree:
        self._statements += 1
        if self._statements > MOST_STATEMENTS:
            raise InputError(
                f"written out, it has over {MOST_STATEMENTS} parts. Split it into several claims."
            )
        if is_call(tree, CLASSES, self._names):
            tree = self._class(tree, is_claimed)
        elif tree.kind == "relation":
            self._require_inside_functions(tree)
        if tree.kind == "relation":
            return self._declared(tree, self._ages(tree)) if is_claimed else tree
        is_about_ages = is_call(tree, {*TRENDS, *BENDS}, self._names) and len(tree.children) == 2
        if not is_about_ages or tree.children[1].kind != "name":
            return tree
        ages = self._ages(tree.children[1])
        if is_claimed or not ages or not self._is_smooth(*tree.children):
            return self._declared(tree, ages)
        if tree.text in BENDS:
            slope, op = _call("diff", *tree.children, parse("2")), TRENDS[BENDS[tree.text]]
        else:
            slope, op = _call("diff", *tree.children), TRENDS[tree.text]
        weak = Tree("relation", f"{op[0]}=", (slope, parse("0")))
        # A function may rise strictly while its derivative touches 0.
        return weak if "=" in op else _call("And", weak, self._declared(tree, ages))

    def _require_inside_functions(self, tree: Tree) -> None:
        """A name that stands alone is rather a slip than an age."""
        calls = [
            own
            for own in subtrees(tree)
            if own.kind == "call" and own.text.rstrip("'") in self._names
        ]
        inside = {node.text for call in calls for node in subtrees(call)}
        for name in sorted(self._ages(tree) - inside):
            hint = suggestion(name, self._names)
            raise InputError(f"unknown name {name!r}. {hint} Declare it with for = {{ ... }}.")

    def _declared(self, tree: Tree, ages: Collection[str]) -> Tree:
        spelled = {node.text for node in subtrees(tree)} - {*ages}
        for name in sorted(ages):
            taken = self._names | self._in_use | spelled | {*self._case.model.laws}
            new = next(free_names(taken | {*ages})) if name in taken else name
            self._in_use.add(new)
            self.variables[new] = None
            tree = with_names(tree, {name: Tree("name", new)})
        return tree

    def _class(self, tree: Tree, is_claimed: bool) -> Tree:
        laws = self._case.model.laws
        law = unparse(tree.children[0]) if len(tree.children) == 1 else ""
        if law not in laws:
            raise InputError(
                f"{excerpt(unparse(tree))} names no law. Write {tree.text}(LAW), where LAW is "
                f"one of those under [laws]. {suggestion(law, laws)}"
            )
        own = CLASSES[tree.text]
        text = own.definition if is_claimed or self._has_breaks(law) else own.if_smooth
        taken = {*self._names, *laws}
        u, v = islice(free_names(taken), 2)
        t, s = islice(free_names(taken, "ts"), 2)
        letters = {"u": Tree("name", u), "v": Tree("name", v), "t": Tree("name", t)}
        return self._with_faces(with_names(parse(text), letters), law, s)

    def _with_faces(self, tree: Tree, law: str, inner: str) -> Tree:
        children = tuple(self._with_faces(child, law, inner) for child in tree.children)
        if tree.kind != "call" or tree.text not in _THROUGH:
            return replace(tree, children=children)
        named = self._case.model.laws[law]
        for face, formula in _THROUGH[tree.text].items():
            if face in named:
                return parse(formula.format(named[face], unparse(children[0]), inner))
        raise InputError(f'an ageing class needs a face of {law}. Name one, as in hazard = "h".')

    def _has_breaks(self, law: str) -> bool:
        return law in self._case.laws and self._case.laws[law].has_breaks

    def _is_smooth(self, formula: Tree, age: Tree) -> bool:
        """Tell whether it is built so of faces at that age that it has every derivative."""
        u = sp.Symbol(age.text)
        scope = self._case.model.scope
        symbols = {own.name: own for own in (*self._case.parameters, u)}
        built = unname(expression(formula, replace(scope, names={**symbols, **scope.names})))

        def is_face(part: sp.Expr) -> bool:
            is_plain = isinstance(part, Face) and not isinstance(part, DerivedFace)
            return is_plain and part.age in (u, 0) and not self._has_breaks(part.law)

        def is_smooth(part: sp.Expr) -> bool:
            if part.is_Add or part.is_Mul:
                return all(map(is_smooth, part.args))
            if part.is_Pow or isinstance(part, sp.log):
                # The age and each face are positive.
                base, *exponent = part.args
                return (base == u or is_face(base)) and all(own.is_Atom for own in exponent)
            return bool(part.is_Atom or is_face(part))

        return is_smooth(built)
