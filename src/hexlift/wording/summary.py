"""A whole result in paragraphs. Each number in them is in a table that the user can open."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from hexlift.common.words import counted, joined, listed
from hexlift.record.chains import branches_of
from hexlift.record.claims import FAULTS
from hexlift.record.result import LayoutResult, Result
from hexlift.wording import claims, covariates, findings, origins, readings
from hexlift.wording.conclusion import MERITS, conclusion
from hexlift.wording.names import amount, some_of, titles
from hexlift.wording.paper import scope
from hexlift.wording.tables import voice_for, voice_of


def summarize(result: Result) -> list[str]:
    """What may be read from the best layout, the ranking and what qualifies it, and the other layouts."""
    best, *others = result.layouts.values()
    if best.no_verdict:
        return _without_verdicts(result)
    meaning = (
        f"Fidelity runs from 0 (random) to 1. It penalises plotting dissimilar {result.data.unit} together, plotting "
        "similar ones apart, distorted distances, tears and overlaps."
    )
    paragraphs = [
        "\n".join(filter(None, [own_data(result), _layout(result, best, in_full=True)])),
        *_reference(result),
        _chains(result),
        covariates.strays(result),
        " ".join([*_verdict(result), meaning, *_standing(result)]),
        own_interest(result),
        " ".join([*_disagreements(result), *seeds(result), *_dimensions(result)]),
        *(_layout(result, each, in_full=True) for each in others if not each.no_verdict),
    ]
    return list(filter(None, (*paragraphs, _offer(result), *_left_out(result))))


def in_brief(result: Result) -> list[str]:
    """For one screen: the conclusion, the best layout's readings, why it is the best, and what qualifies that."""
    if result.best.no_verdict:
        return _without_verdicts(result)
    paragraphs = [
        [
            " ".join(conclusion(result, result.best)),
            _layout(result, result.best, in_full=False),
            covariates.strays(result),
        ],
        [" ".join([*_verdict(result), *_not_good(result), *seeds(result), *_dimensions(result)])],
        [own_data(result), *_reference(result), own_interest(result), *_left_out(result), _offer(result)],
    ]
    return list(filter(None, ("\n".join(filter(None, lines)) for lines in paragraphs)))


def _without_verdicts(result: Result) -> list[str]:
    """The best has none only if no layout has one."""
    return ["\n".join(_left_out(result)), *(f"Warning: {each}" for each in result.warnings)]


def _reference(result: Result) -> list[str]:
    lines = [origins.sources(result)] * origins.are_alike(result)
    return [*lines, *(f"Warning: {each}" for each in result.warnings)]


def own_data(result: Result) -> str:
    """Where the layouts do not share their data, or hexlift worked it out. That comes first."""
    return "" if origins.are_alike(result) else origins.sources(result)


def first_lines(result: Result, layout: LayoutResult) -> list[str]:
    orders = [claims.in_caption(each, voice_for(result, each.detail)) for each in layout.orders]
    return [*covariates.first_lines(result, layout), *covariates.integration(result, layout), *orders]


def _left_out(result: Result) -> list[str]:
    title = titles(result)
    paragraphs = [
        origins.without_verdict(result, each) for each in result.layouts.values() if each.no_verdict
    ]
    if untested := [each for each in result.layouts.values() if not each.tables and not each.no_verdict]:
        is_asked = all(each.readings[0].reason == "not flat" for each in untested)
        why = "that needs a 2-D layout" if is_asked else "only the ranking was asked for"
        paragraphs.append(
            f"Tears, gaps and overlaps were not tested in {listed([title[each.name] for each in untested], 12)}: {why}."
        )
    if result.failures:
        paragraphs.append(f"Not compared, because they could not be made: {listed(list(result.failures))}.")
    return paragraphs


def own_interest(result: Result) -> str:
    """hexlift both makes and judges layouts, which a reader should know when its own is among the first."""
    ours = [name for name in (result.best.name, *result.ranking.tied) if result.layouts[name].is_ours]
    if not ours:
        return ""
    return (
        f"hexlift both made and judged {'its own layout' if ours[0] == 'hexlift' else ours[0]}. Its method optimises "
        "something close to the distance part of fidelity, so look at the readings as well."
    )


def _offer(result: Result) -> str:
    if any(each.is_ours for each in result.layouts.values()):
        return ""
    for name, layout in result.layouts.items():
        if any(FAULTS[each.kind].is_mended_by_redraw and not each.is_minor for each in layout.findings):
            return (
                f"To try to mend the faults of {titles(result)[name]}, use hexlift redraw, or "
                "hexlift.redraw(X, Y)."
            )
    return ""


def _with_fidelity(result: Result, names: tuple[str, ...]) -> str:
    title = titles(result)
    return some_of([f"{title[each]} ({result.table.loc[each, 'fidelity']:.3f})" for each in names], "layouts")


def better_read(result: Result) -> str:
    if not (names := result.ranking.better_read):
        return ""
    has = "has" if len(names) == 1 else "have"
    return f"With a lower fidelity, {_with_fidelity(result, names)}{',' * (len(names) > 3)} {has} better readings."


def _verdict(result: Result) -> list[str]:
    data, ranking, title = result.data, result.ranking, titles(result)
    best, row, peers = title[result.best.name], result.table.iloc[0], result.peers(result.best)
    size = f"{amount(data.n, data.unit)} in {counted(data.dimensions, 'variable')}"
    value = f"{row['fidelity']:.3f} (standard error {row['fidelity_se']:.2g})"
    if len(peers) == 1:
        return [f"For {size}, {best} has a fidelity of {value}."]
    tied = _with_fidelity(result, ranking.tied)
    if ranking.highest == result.best.name:
        sentences = [f"Of {len(peers)} layouts of {size}, {best} has the highest fidelity, {value}."]
        sentences += [f"It is tied with {tied}."] * bool(tied)
    else:
        sentences = [
            f"Of {len(peers)} layouts of {size}, {best} is the best.",
            f"Its fidelity of {value} is tied with that of {tied}, and it has the better readings.",
        ]
    if ranking.rival:
        better, worse = (
            listed([MERITS[each].format(unit=data.unit) for each in parts])
            for parts in (ranking.better_at, ranking.worse_at)
        )
        though = f", though {title[ranking.rival]} {worse}" if worse else ""
        sentences.append(f"It beats {_with_fidelity(result, (ranking.rival,))} because it {better}{though}.")
    return list(filter(None, [*sentences, better_read(result)]))


def _standing(result: Result) -> list[str]:
    if result.best.is_blank:  # Any layout gets all the way to nothing.
        return _not_good(result)
    row, noise = result.table.iloc[0], min(1, result.reach.loc["mixing", "within_reach"])
    noisy = (
        f"About {noise:.0%} of this data's variance is beyond any plot, as noise or as further dimensions."
    )
    return [
        f"From a random layout (0%) to the best achievable on this data (100%), {titles(result)[result.best.name]} "
        f"gets {row['mixing_of_reach']:.0%} for purity, {row['tearing_of_reach']:.0%} for continuity and "
        f"{row['distortion_of_reach']:.0%} for distances.",
        *_not_good(result),
        *[noisy] * result.ranking.is_noisy,
    ]


def _not_good(result: Result) -> list[str]:
    lead = (
        "No layout is good: even the best" if result.peers(result.best)[1:] else "This layout is not good: it"
    )
    return [
        f"{lead} gets only {result.table['of_reach'].iloc[0]:.0%} of the way from a random layout to the best "
        "achievable on this data, so conclusions should not rest on the plot alone."
    ] * (not result.best.is_good)


def _disagreements(result: Result) -> list[str]:
    title, best, table = titles(result), result.best, result.table
    return [
        f"The neighbour measures disagree with the ranking: {title[name]} has higher {measure} at k = {best.quality.k} "
        f"({table.loc[name, measure]:.3f}, against {table.loc[best.name, measure]:.3f} for {title[best.name]})."
        for measure, name in result.ranking.disagreements.items()
        if best.quality
    ]


def seeds(result: Result) -> list[str]:
    repeated = [each.name for each in result.peers(result.best) if each.runs > 1]
    if not repeated:
        return []
    spreads = {
        result.layouts[name].setting: f"{row.fidelity_seed_mean:.3f} ± {row.fidelity_seed_sd:.3f}"
        for name, row in result.table.loc[repeated]
        .sort_values("fidelity_seed_mean", ascending=False)
        .iterrows()
    }
    each, fixed = listed([f"{spread} for {name}" for name, spread in spreads.items()]), result.ranking.unmoved
    same = f"The seed does not change {listed(fixed)}, so a spread of 0 there is no evidence of stability."
    return [f"Over seeds, the mean fidelity ± its standard deviation is {each}.", *[same] * bool(fixed)]


def _dimensions(result: Result) -> list[str]:
    leaders = [each for each in result.by_ranking()[0] if each is result.peers(each)[0]][1:]
    named = listed([f"in {each.dimensions}-D is {_with_fidelity(result, (each.name,))}" for each in leaders])
    apart = "Layouts of different dimension are ranked apart, as more dimensions always fit better"
    return [f"{apart}: the best {named}."] * bool(leaders)


def _layout(result: Result, layout: LayoutResult, *, in_full: bool) -> str:
    """Its readings, each with the findings that spoil it."""
    name, title, limits = layout.name, titles(result)[layout.name], scope(result, layout)
    if not layout.tables:
        limits = [*first_lines(result, layout), *limits]
        return "\n- ".join([f"In {title}:", *limits]) if limits else ""
    peers, voice, is_best = result.peers(layout), voice_of(result, layout), layout is result.best
    key = "" if name.casefold() in title.casefold() else f" ({name})"  # As the tables have it.
    place = f", the best of {len(peers)} layouts" if peers[1:] and is_best else ""
    lines = [readings.lead(layout) * is_best, f"What may be read from {title}{key}{place}:"]
    lines += [f"- {each}" for each in first_lines(result, layout)]

    def said(reading: str | None) -> list[str]:
        own = [each for each in layout.findings if each.reading == reading]
        return [
            findings.sentence(result, layout, each, voice)
            for each in own
            if in_full or not (reading or each.is_minor)
        ]

    for reading in layout.readings:
        lines += [
            f"- {readings.sentence(result, layout, reading, voice)}",
            *(f"  - {each}" for each in said(reading.name)),
        ]
    lines += [*said(None), _follows(layout), _island_runs(result, layout)]
    lines += [*covariates.other_lines(layout), *limits] * in_full
    return "\n".join(filter(None, lines))


def _follows(layout: LayoutResult) -> str:
    table = layout.tables["follows"].query("notable").head(3)
    columns = [f"{each.column} ({each.follows:.0%})" for each in table.itertuples()]
    scale = "That is how alike neighbours in the plot are, from 0% (chance) to 100% (identical)."
    return f"Of the metadata, the plot follows {listed(columns)}. {scale}" if columns else ""


def _island_runs(result: Result, layout: LayoutResult) -> str:
    table, voice = layout.tables["islands"], voice_of(result, layout)
    if "runs" not in table or table.empty:
        return ""
    rare = [
        f"{voice.island(each.island)} (in {each.runs})"
        for each in table[table["runs"] != layout.runs].itertuples()
    ]
    if not rare:
        return f"Every island appears in all {layout.runs} runs."
    return (
        f"Not every island appears in all {layout.runs} runs. The exceptions are {some_of(rare, 'islands')}."
    )


def chain_in_words(pairs: Iterable[tuple], name: Callable[[Any], str]) -> str:
    """In its order, which may be read from either end."""
    trunk, *branches = (" – ".join(map(name, each)) for each in branches_of(pairs))
    which = "the branches" if branches[1:] else "the branch"
    return f"{trunk}, with {which} {joined(branches)}" if branches else trunk


def _chains(result: Result) -> str:
    if result.data.types is None or result.chains.empty:
        return ""
    name, table = voice_of(result, result.best).label, result.chains.set_index("chain")
    chains = [chain_in_words(own.itertuples(index=False), name) for _, own in table.groupby("chain")]
    which = f"{len(chains)} sets of labels" if chains[1:] else "these labels"
    lead = f"In the data, {which} form a continuum, though they may differ along it"
    return f"{lead}{'. The longest are' * bool(chains[5:])}: {'; '.join(chains[:5])}. {claims.PHRASES['direction']}"
