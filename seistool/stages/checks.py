"""What a stage asks of its input, with the message for each way it can fall short."""

from collections.abc import Sequence

from seistool import report
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.survey import pairs
from seistool.survey.records import is_auxiliary

_WATER = {"c0": (1500.0, "m/s"), "rho0": (1000.0, "kg/m3")}


def products(emit: str | Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """`emit` as a tuple of known products."""
    wanted = (emit,) if isinstance(emit, str) else tuple(emit)
    for product in wanted:
        if product not in known:
            raise UsageError(f"cannot emit {product!r} here", suggestion(product, list(known)))
    return wanted


def choice(what: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise UsageError(f"no {what} is called {name!r}", suggestion(name, list(known)))


def kind(gather: Gather, accepted: Sequence[str], remedy: str = "") -> str:
    """The gather's kind, which must be accepted. Trace codes stand in for a missing one."""
    found = gather.description.kind
    listed = " or ".join(filter(None, (", ".join(accepted[:-1]), accepted[-1])))
    if found is None:
        codes = set(gather.codes[~is_auxiliary(gather)].tolist()) - {words.DEAD}
        found = next((name for name, pair in pairs.CODES.items() if codes == {*pair}), None)
        if found is None:
            raise SeistoolError("the input does not say what it is", f"give --kind {listed}")
        report.note(f"the trace codes say that the input is {found}")
    if found not in accepted:
        raise SeistoolError(
            f"the input is {found}, and this needs {listed}",
            remedy or "check the stage before this one, or correct the label with --kind",
        )
    return found


def domain(gather: Gather) -> str:
    """`gather.domain`, by the name that stages written for version 0.1 call."""
    return gather.domain


def time_axis(gather: Gather) -> float:
    """The interval in seconds of an axis that must be time."""
    if gather.axis.is_depth:
        raise SeistoolError("the input is in depth", "give traces in time")
    return interval(gather)


def interval(gather: Gather) -> float:
    if not gather.axis.interval > 0:
        raise SeistoolError("the sample interval is unknown", "give it in seconds with --dt")
    return gather.axis.interval


def plane_waves(gather: Gather) -> None:
    """Require plane waves on a known time axis."""
    time_axis(gather)
    if gather.positions[-1] < 0:
        raise SeistoolError(
            "the traces end before t = 0", "set their delay with `seistool convert --start`"
        )
    if gather.domain != "taup":
        raise SeistoolError(
            "the input is in the offset domain, and this needs plane waves",
            "pass it through `seistool taup`, or give --domain taup if it holds slownesses",
        )


def _at_receivers(gather: Gather, name: str) -> float:
    value = getattr(gather.description, name)
    if value is None:
        value, unit = _WATER[name]
        report.warn(f"the input gives no {name}: assuming {value:g} {unit} (--{name} sets it)")
    return float(value)


def c0(gather: Gather) -> float:
    """The velocity at the receivers, m/s: water's, with a warning, if none is declared."""
    return _at_receivers(gather, "c0")


def rho0(gather: Gather) -> float:
    """The density at the receivers, kg/m3: water's, with a warning, if none is declared."""
    return _at_receivers(gather, "rho0")
