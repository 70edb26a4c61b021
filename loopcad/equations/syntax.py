"""The equation language as written, with the place of everything that can be at fault."""

from __future__ import annotations

from fractions import Fraction

from msgspec import Struct

Place = tuple[int, int]


class Literal(Struct, frozen=True):
    place: Place
    value: Fraction | str


class Name(Struct, frozen=True):
    """`L`, `N[c]`, `inlet.F` or `inlet.n[c]`."""

    place: Place
    name: str
    field: str | None
    indices: tuple[Node, ...]


class Chain(Struct, frozen=True):
    """Operands joined by operators of one precedence. The first operator is that of a leading sign."""

    place: Place
    operators: tuple[str, ...]
    operands: tuple[Node, ...]


class Operation(Struct, frozen=True):
    """A power, a range, a comparison, `and`, `or`, `not`, or `if` with its two branches."""

    place: Place
    operator: str
    operands: tuple[Node, ...]


class Apply(Struct, frozen=True):
    place: Place
    function: str
    arguments: tuple[Node, ...]


class Clause(Struct, frozen=True):
    """`for variable in source`, or, with no variable, `if source`."""

    variable: str | None
    source: Node


class Reduce(Struct, frozen=True):
    """`sum(body for ...)` or `prod(body for ...)`."""

    place: Place
    function: str
    body: Node
    clauses: tuple[Clause, ...]


Node = Literal | Name | Chain | Operation | Apply | Reduce


class Equality(Struct, frozen=True):
    place: Place
    left: Node
    right: Node


class Block(Struct, frozen=True):
    clauses: tuple[Clause, ...]
    body: tuple[Statement, ...]
    otherwise: tuple[Statement, ...] = ()


Statement = Equality | Block
