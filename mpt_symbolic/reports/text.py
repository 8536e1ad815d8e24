"""A result as a report for the terminal."""

from collections.abc import Iterator
from itertools import zip_longest

from mpt_symbolic.errors import InputError
from mpt_symbolic.reports import findings
from mpt_symbolic.reports.check_lines import check_lines, opening
from mpt_symbolic.reports.digits import error_text, significant, spelling, with_error
from mpt_symbolic.reports.input_lines import condition_lines, fold_lines
from mpt_symbolic.reports.labels import quantity, titled, units_of
from mpt_symbolic.reports.nuisance import correlations, finding, hidden_estimates, hidden_units
from mpt_symbolic.reports.prose import joined, table, wrap
from mpt_symbolic.results.answer import leading_form
from mpt_symbolic.results.model import Estimate, Model, estimates, label, sum_text
from mpt_symbolic.results.record import Record, measurement_errors

MAX_RIVALS = 8  # that are listed
SERIES = {
    "path": ("path", "paths"),
    "recording": ("series", "series"),
    "transitions": ("window", "windows"),
    "reactive": ("piece", "pieces"),
}


def describe(record: Record, stratonovich: bool = False) -> str:
    """The equation, its terms, the verdict, what the equation does, the rivals and the warnings."""
    verdict = [wrap(f"Verdict: {record.verdict}. {record.explanation}")]
    sections, scalar = [verdict], len(record.basis.variables) == 1
    if record.verdict == "no_fit":
        if leading_form(record):
            sections.append([*_data(record), *_free_form(record)])
        sections += [list(findings.landscape_lines(record)), list(check_lines(record))]
        for best in record.models[:1]:
            lead = "The most probable model, which does not fit:"
            names = [] if leading_form(record) else list(_data(record))
            sections += [[lead, *_forms(best, stratonovich), *names], _terms(record)]
    elif record.models:
        does = findings.landscape_lines if scalar else findings.fixed_point_lines
        sections = [[*_forms(record.models[0], stratonovich), *_data(record)], _terms(record)]
        sections += [verdict, list(does(record))]
        sections += [list(each(record)) for each in (fold_lines, condition_lines, check_lines)]
        sections.append(list(_rivals(record)))
    sections.insert(0, list(opening(record)))
    unsaid = (warning for warning in record.warnings if warning not in record.explanation)
    sections.append([wrap(f"Warning: {warning}") for warning in unsaid])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def equations(model: Model, product: str = " ") -> list[str]:
    """The whole equation, a line for each variable and for each definition."""
    lines = _with_hidden(model, product) if model.hidden else _plain(model, product)
    pairs = (
        f"dB_{first} dB_{second} = {spelling(model)(each)} dt"
        for first, second, each in correlations(model)
    )
    return [*lines, *pairs]


def one_line(model: Model) -> str:
    return "; ".join(equations(model)).replace("; with ", ", with ")


def _with_hidden(model: Model, product: str) -> list[str]:
    from mpt_symbolic.reports.hidden_equations import components  # imports SymPy

    number, lines, definitions = spelling(model), [], []
    for part, noise, terms, squared in zip_longest(
        components(model), model.intensities, model.terms, model.diffusion_terms
    ):
        for variable, drift, noises in part.differentials:
            summands = [f"({drift}) dt" if drift.is_Add else f"{drift} dt"]
            summands += [f"{loading}{product}d{source}" for loading, source in noises]
            lines.append(f"d{variable} = {' + '.join(summands)}")
        if part.seen:
            lines.append(f"{part.seen[0]} = {part.seen[1]}")
        size = f"sqrt({sum_text(model, squared, number)})" if squared else number(noise)
        definitions.append(f"{part.drift} = {sum_text(model, terms, number)}")
        if squared or not noise.undetermined:
            definitions.append(f"{part.noise} = {size}")
    definitions += [f"{each.name} = {number(each)}" for each in hidden_estimates(model)]
    return [*lines, f"with {joined(definitions)}"]


def _plain(model: Model, product: str) -> list[str]:
    number, lines = spelling(model), []
    for noise, terms, squared in zip_longest(model.intensities, model.terms, model.diffusion_terms):
        size = "ε" if noise.undetermined else number(noise)
        size = f"sqrt({sum_text(model, squared, number)})" if squared else size
        source = f"B_{noise.name}" if len(model.terms) > 1 else "B"
        drift = sum_text(model, terms, number)
        lines.append(f"d{noise.name} = ({drift}) dt + {size}{product}d{source}")
    return lines


def _forms(model: Model, stratonovich: bool) -> Iterator[str]:
    yield from equations(model)
    if any(model.diffusion_terms):
        yield from _in_stratonovich_form(model) if stratonovich else ["The equation is Itô's."]
    elif stratonovich:
        yield "The noise is constant, so Itô's and Stratonovich's forms are the same."


def _in_stratonovich_form(model: Model) -> list[str]:
    from mpt_symbolic.results.stratonovich import in_stratonovich_form

    try:
        lines = equations(in_stratonovich_form(model), " ∘ ")
    except InputError as error:
        return [wrap(f"The equation is Itô's: {error}")]
    return ["The equation is Itô's. In Stratonovich's sense it is", *lines]


def _data(record: Record) -> Iterator[str]:
    """Which column each variable is, its unit and period, and how the data were made."""
    facts, periods = [], record.models[0].period if record.models else ()
    for i, period in zip_longest(range(len(record.basis.variables)), periods):
        units = units_of(record, i)
        parts = [
            f"the column {units.column}" * (units.column != units.name),
            f"in {units.state}" * bool(units.state),
            f"periodic in {period:.6g}" if period else "",
        ]
        if any(parts):
            facts.append(f"{units.name} is {', '.join(filter(None, parts))}")
    if time := units_of(record).time:
        facts.append(f"t is in {time}")
    if record.levels:
        levels = f"{record.levels[0]:.6g} and {record.levels[1]:.6g}"
        facts.append(f"the pieces run between {quantity(levels, units_of(record).state)}")
    if facts:
        yield wrap(f"Here {'; '.join(facts)}.")
    if record.models and (found := finding(record)):
        yield wrap(found)


def _counts(record: Record) -> Iterator[str]:
    if record.samples and record.series:
        one, several = SERIES[record.kind]
        line = f"  Fitted to {record.samples:,} samples in {record.series:,} "
        line += one if record.series == 1 else several
        if record.log_likelihood is not None:
            line += f"; the log-likelihood is {record.log_likelihood:.1f}"
        yield f"{line}."


def _free_form(record: Record) -> Iterator[str]:
    if form := leading_form(record):
        units = units_of(record)
        size = quantity(significant(form.epsilon, 3), units.intensity)
        diffusivity = quantity(significant(form.epsilon**2 / 2, 3), units.rate("²"))
        varies = " on average, in Itô's sense" * any(
            record.models and record.models[0].diffusion_terms
        )
        yield wrap(
            f"The free-form drift is a spline, which the plot shows with its band. It goes with "
            f"ε = {size} and D = ε²/2 = {diffusivity}{varies}."
        )


def _terms(record: Record) -> list[str]:
    model, rows = record.models[0], []
    for i, (noise, terms, squared) in enumerate(
        zip_longest(model.intensities, model.terms, model.diffusion_terms)
    ):
        units, prefix = units_of(record, i), f"{noise.name}: " * (len(model.terms) > 1)
        rows += [estimate_row(label(model, each), each) for each in (*terms, *(squared or ()))]
        name = label(model, noise) + " = rms of g" * bool(squared)
        rows.append(estimate_row(titled(name, units.intensity), noise))
        if noise.value is not None:
            stderr = noise.stderr and noise.stderr * noise.value
            half = Estimate("D", noise.value**2 / 2, stderr)
            rows.append(estimate_row(titled(f"{prefix}D = ε²/2", units.rate("²")), half))
        if record.kind != "path" and (blur := measurement_errors(record)[i]):
            rows.append((titled(f"{prefix}measurement noise", units.state), error_text(blur), ""))
    rows += [estimate_row(each.name, each) for each in model.parameters]
    hidden = zip(hidden_estimates(model), hidden_units(model, record), strict=True)
    rows += [estimate_row(titled(each.name, unit), each) for each, unit in hidden]
    rows += [estimate_row(each.name, each) for *_, each in correlations(model)]
    lines = table([("term", "value", "std. error"), *rows])
    if any(each.undetermined for each in estimates(model) if each not in model.intensities):
        lines.append("  The equation above is one of many that fit equally well.")
    return [*lines, *_counts(record)]


def estimate_row(name: str, estimate: Estimate) -> tuple[str, str, str]:
    if estimate.undetermined:
        return name, "undetermined", estimate.undetermined
    value = with_error(estimate.representative, estimate.stderr)
    return name, value, error_text(estimate.stderr, value)


def _rivals(record: Record) -> Iterator[str]:
    best, *rivals = record.models
    if rivals:
        lead = (
            ""
            if best.probability is None
            else f" (the best has probability {best.probability:.2g})"
        )
        yield f"Rivals that the data do not rule out{lead}:"
    for rival in rivals[:MAX_RIVALS]:
        share = "" if rival.probability is None else f"   (probability {rival.probability:.2g})"
        yield f"  {one_line(rival)}{share}"
    if len(rivals) > MAX_RIVALS:
        yield f"  These are the first of {len(rivals)}; the JSON has them all."
