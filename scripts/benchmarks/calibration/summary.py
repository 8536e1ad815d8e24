"""Tables and targets from the outcomes of the trials."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from scripts.benchmarks.calibration.running import Outcome
from scripts.benchmarks.calibration.scoring import INTERVALS, standing
from scripts.benchmarks.timing import Ratio

COLUMNS = ("Fits", "Identified", "Wrong among them", "Withheld", "Errors", "First", "Listed")
GROUPS = ("kind", "system", "flaw")
SHOWN = 40  # numbers of trials that went wrong in one way


def tables(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Counts and coverage by the kind of data, then the trials that deserve a look."""
    groups = defaultdict(list)
    for each in sorted(outcomes, key=lambda each: each["number"]):
        groups[each["kind"]].append(each)
    header = ["Data", *COLUMNS, *map(str.capitalize, INTERVALS), "Seconds"]
    yield f"| {' | '.join(header)} |\n{'|---' * len(header)}|"
    for name, group in [*groups.items(), ("All", outcomes)]:
        yield f"| {name} | {' | '.join(_cells(group))} |"
    yield ""
    errors = [each for each in outcomes if each["verdict"] == "error"]
    withheld = [each for each in outcomes if each["verdict"] in ("ambiguous", "no_fit")]
    yield _listing("Identified but wrong", [e for e in _identified(outcomes) if e["rank"] != 0])
    yield _listing("Withheld, without the truth listed", [e for e in withheld if e["rank"] is None])
    yield _listing("Errors", errors)
    yield f"\nThe fits took {sum(each['seconds'] for each in outcomes):.0f} s of CPU.\n"


def targets(outcomes: Sequence[Outcome]) -> list[Ratio]:
    sure = _identified(outcomes)
    shares = [
        ("`identified` but wrong, %", [each["rank"] != 0 for each in sure], 1, False),
        ("Truth first or listed, %", [each["rank"] is not None for each in outcomes], 99, True),
        ("Errors raised, %", [each["verdict"] == "error" for each in outcomes], 0, False),
        ("Recordings that gain a hidden variable, %", _gains(outcomes), 2, False),
    ]
    pieces = [each for each in outcomes if each["kind"] in ("reactive", "margins")]
    for name, hits, (low, high) in (
        ("coefficients", _hits(outcomes, "coefficients"), (92, 98)),
        *((name, _hits(outcomes, name), (90, 99)) for name in INTERVALS[1:]),
        ("coefficients from reactive pieces", _hits(pieces, "coefficients"), (90, 99)),
    ):
        too_wide = 100 * sum(hits) > high * len(hits)
        shares.append((f"Coverage of {name}, %", hits, high if too_wide else low, not too_wide))
    return [
        Ratio(work, 100 * sum(hits) / len(hits), target, at_least, f"{sum(hits)} of {len(hits)}")
        for work, hits, target, at_least in shares
        if hits
    ]


def changes(outcomes: Sequence[Outcome], earlier: Sequence[Outcome]) -> Iterator[str]:
    """The trials whose verdict, or whose rank of the truth, differs from an earlier run's."""
    before = {(each["seed"], each["number"]): each for each in earlier}
    pairs = [(before[key], e) for e in outcomes if (key := (e["seed"], e["number"])) in before]
    changed = [(old, new) for old, new in pairs if _standing(old) != _standing(new)]
    yield f"{len(changed)} of {len(pairs)} shared trials changed."
    for old, new in changed:
        where = ", ".join(str(new[key]) for key in ("number", *GROUPS))
        yield f"- {where}: from {_standing(old)} to {_standing(new)}"
    yield ""


def _standing(outcome: Outcome) -> str:
    return standing(outcome["verdict"], outcome["rank"])


def _cells(group: Sequence[Outcome]) -> Iterator[str]:
    sure, verdicts = _identified(group), [each["verdict"] for each in group]
    yield from map(str, (len(group), len(sure), sum(each["rank"] != 0 for each in sure)))
    yield _percent([verdict in ("ambiguous", "no_fit") for verdict in verdicts])
    yield str(verdicts.count("error"))
    yield _percent([each["rank"] == 0 for each in group])
    yield _percent([each["rank"] is not None for each in group])
    yield from (_percent(_hits(group, name)) for name in INTERVALS)
    yield f"{median(each['seconds'] for each in group):.2f}"


def _identified(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [each for each in outcomes if each["verdict"] == "identified"]


def _gains(outcomes: Sequence[Outcome]) -> list[bool]:
    return [each["hidden"] for each in outcomes if each.get("hidden") is not None]


def _hits(outcomes: Sequence[Outcome], name: str) -> list[bool]:
    scored = (each for each in outcomes if each["random"] and "covered" in each)
    return [hit for each in scored for hit in each["covered"][name]]


def _percent(hits: Sequence[bool]) -> str:
    return f"{sum(hits) / len(hits):.0%}" if hits else ""


def _listing(title: str, outcomes: Sequence[Outcome]) -> str:
    numbers = [str(number) for number in sorted(each["number"] for each in outcomes)]
    return f"- {title}: {', '.join(numbers[:SHOWN]) or 'none'}{', ...' * (len(numbers) > SHOWN)}"
