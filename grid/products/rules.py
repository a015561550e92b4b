"""A rule says what one fixing does to a trade.

It is written on named tuples of state and terms. Engines store both as flat tuples of floats, and
`named_rule` joins the two.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

from grid.core.errors import PricingError
from grid.core.tuples import ABSENT, FloatTuple, flat, named, places_of


class RuleResult(NamedTuple):
    payment: float
    # A truth value, or for a trade with watches the chance of going on.
    alive: float
    state: Any
    # Each x at which the payment or survival jumps, with 0.0 for none. They must not depend on x.
    jumps: FloatTuple


# The same four items in a plain tuple, with a flat state.
FlatResult = tuple[float, float, FloatTuple, FloatTuple]
# Each takes x, the state and the terms. x is the fixing, or a basket's performance.
Rule = Callable[[float, FloatTuple, FloatTuple], FlatResult]
NamedRule = Callable[[float, Any, Any], RuleResult]


def named_rule(*, terms: Any, state: Any = None) -> Callable[[NamedRule], Rule]:
    """A decorator that hands a rule its terms and its state as these NamedTuple classes.

    Where the fields are tuples themselves, give an instance in place of the class, to show their lengths.
    """
    return lambda rule: _on_flat_tuples(rule, None if state is None else _places(state), _places(terms))


def _places(shape: Any) -> Any:
    """A class stands for its instance with one number in each field that is not ABSENT by default."""
    if isinstance(shape, type):
        kind: Any = shape
        shape = kind(*(ABSENT if kind._field_defaults.get(name) == ABSENT else 0.0 for name in kind._fields))
    return places_of(shape)


@dataclass(frozen=True)
class _Callee:
    """A function that a flat rule calls. Numba can call it too, since a plugin may pass a built-in rule to
    `numba.njit` itself."""

    plain_function: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        return self.plain_function(*arguments)

    @cached_property
    def _numba_type_(self) -> Any:
        # Numba is slow to import, and reading a book does not need it.
        import numba

        from grid.products.compiling import compilable

        function = self.plain_function
        return numba.typeof(compilable(lambda *arguments: function(*arguments)))


@cache
def _on_flat_tuples(rule: NamedRule, state_places: Any, term_places: Any) -> Rule:
    """It is cached, so that trades of one shape share one function, which is compiled once."""
    apply, name, flatten = _Callee(rule), _Callee(named), _Callee(flat)

    def flat_rule(x: float, state: FloatTuple, terms: FloatTuple) -> FlatResult:
        payment, alive, after, jumps = apply(x, name(state, state_places), name(terms, term_places))
        return payment, alive, flatten(after), jumps

    flat_rule.__module__, flat_rule.__qualname__ = rule.__module__, rule.__qualname__
    vars(flat_rule)["places"] = {"state": state_places, "terms": term_places}
    return flat_rule


def require_fields(rule: Rule, argument: Literal["state", "terms"], given: tuple[Any, ...]) -> None:
    """A named rule gets its numbers by their order, so a tuple with other fields would be misread."""
    expected: Any = getattr(rule, "places", {}).get(argument)
    if not (fields := getattr(expected, "_fields", None)):
        return
    if len(flat(given)) != len(flat(expected)) or getattr(given, "_fields", fields) != fields:
        member = "initial_state()" if argument == "state" else "terms(index)"
        raise PricingError(
            f"Its rule takes its {argument} as {type(expected).__name__}({', '.join(fields)}), but {member} "
            "gives something else. Return that class from it."
        )
