"""The commands that look at a lattice's structure, test it, and draw it."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.neo4j import Name, Neo4j
from deltagraph.cli.options.store import choose_store, parse_items
from deltagraph.cli.output import Csv, Json, OverwriteAny, show
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.analysis import Baseline
    from deltagraph.analysis.pictures.picture import Picture
    from deltagraph.lattice import Lattice
    from deltagraph.lattice.queries.interface import Queries
    from deltagraph.lattice.rows import Row

_STORE_HELP = "A store that `build` wrote, or a small data file to mine with the default options."
Store = Annotated[str, typer.Argument(metavar="STORE", help=_STORE_HELP)]
Items = Annotated[
    list[str] | None, typer.Argument(metavar="ITEM", help="The pattern's attributes, with spaces or commas between.")
]
Plot = Annotated[Path | None, typer.Option("--output", "-o", help="Also draw it, to a .png, .svg or .pdf file.")]
Deltas = Annotated[str | None, typer.Option("--delta", "--deltas", help="The thresholds, such as 2,5,1%.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Copies = Annotated[int, typer.Option(help="How many shuffled copies to mine.")]


def register(app: typer.Typer) -> None:
    for command in (profile, baseline, complexity, behaviour, class_counts, sample, stability, explain, draw):
        app.command(rich_help_panel="Analysis")(command)


def profile(
    stores: Annotated[list[str], typer.Argument(metavar="STORE", help=f"{_STORE_HELP} Several give a grid.")],
    by: Annotated[str, typer.Option(help="The measure: delta-passkey, delta or support.")] = "delta-passkey",
    bins: Annotated[str | None, typer.Option(help="The values at which bins start, such as 2,10,5%.")] = None,
    baseline: Annotated[
        bool, typer.Option("--baseline", help="Show the profile of shuffled copies beside it.")
    ] = False,
    output: Plot = None,
    overwrite: OverwriteAny = False,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """Show how stable the concepts of each level are: the paper's figure."""
    from deltagraph import analysis
    from deltagraph.analysis.baselines import paired_profiles
    from deltagraph.analysis.levels import side_by_side

    _check_picture_format(output)
    by = by.replace("-", "_")
    names_differ = len(set(map(_name, stores))) == len(stores)
    tables: dict[str, Any] = {}
    for store in stores:
        name = _name(store) if names_differ else store
        if baseline:
            tables |= paired_profiles(name, _baseline(_lattice(store)), by, _split(bins))
        else:
            tables[name] = analysis.profile(_lattice(store), by, _split(bins))
    show(side_by_side(tables) if len(tables) > 1 else next(iter(tables.values())), json, csv)
    if output:
        _save(analysis.plot_profile(tables, by), output, overwrite)


def baseline(
    store: Store,
    delta: Annotated[
        str | None,
        typer.Option("--delta", "-d", metavar="N", help="A threshold such as 5 or 1%. By default one that is quick."),
    ] = None,
    copies: Copies = 3,
    seed: Seed = 0,
    output: Plot = None,
    overwrite: OverwriteAny = False,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """Count the classes of each level, beside those of shuffled copies of the data."""
    from deltagraph import analysis

    _check_picture_format(output)
    rows = _baseline(_lattice(store), delta=delta, copies=copies, seed=seed)
    show(rows, json, csv)
    if output:
        _save(analysis.plot_baseline(rows), output, overwrite)


def complexity(
    store: Store,
    copies: Copies = 3,
    seed: Seed = 0,
    max_itemsets: Annotated[int, typer.Option(help="The most concepts or keys to visit for one index.")] = 1_000_000,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """Count keys, pseudo-intents and more, and measure linearity and distributivity, beside shuffled copies."""
    from deltagraph import analysis

    lattice = _lattice(store)
    with terminal.progress() as progress:
        rows = analysis.complexity(lattice, copies=copies, seed=seed, max_itemsets=max_itemsets, progress=progress)
    show(rows, json, csv)


def behaviour(store: Store, json: Json = False) -> None:
    """Name the type of the data: typical, deterministic, or intermediate with slow decay or rising."""
    from deltagraph import analysis

    _tell(analysis.behaviour(_lattice(store)), json)


def class_counts(
    store: Store,
    baseline: Annotated[bool, typer.Option("--baseline", help="Draw shuffled copies too. It needs --output.")] = False,
    output: Plot = None,
    overwrite: OverwriteAny = False,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """Count the classes and their levels at every Δ, to choose a threshold."""
    from deltagraph import analysis
    from deltagraph.analysis.levels import thinned

    _check_picture_format(output)
    if baseline and not output:
        raise DeltaGraphError("--baseline adds to the plot, so give -o FILE. For a table, use: deltagraph baseline")
    lattice = _lattice(store)
    rows = analysis.class_counts(lattice)
    shown = rows if json or csv else thinned(rows)
    show(shown, json, csv)
    if len(shown) < len(rows):
        terminal.notice(f"These are {len(shown)} of {len(rows):,} rows. --csv and --json give all.")
    if output:
        shuffled = _baseline(lattice) if baseline else False
        _save(analysis.plot_class_counts(lattice, rows, baseline=shuffled), output, overwrite)


def sample(
    store: Store,
    remove: Annotated[str, typer.Option(help="The share of the objects to remove.")] = "10%",
    delta: Deltas = None,
    scaled: Annotated[
        bool, typer.Option("--scaled", help="Test at Δ times the share kept, which is harder than at Δ = 1.")
    ] = False,
    repeats: Annotated[int, typer.Option(help="How many samples to draw.")] = 5,
    per_level: Annotated[int, typer.Option(help="The most classes to test on one level at one Δ.")] = 200,
    seed: Seed = 0,
    output: Plot = None,
    overwrite: OverwriteAny = False,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """Remove objects at random, and show by Δ and level the share of closed sets, keys and passkeys that survive."""
    from deltagraph import analysis

    _check_picture_format(output)
    lattice = _lattice(store)
    with terminal.progress() as progress:
        rows = analysis.sample(
            lattice,
            remove,
            _split(delta),
            scaled=scaled,
            repeats=repeats,
            per_level=per_level,
            seed=seed,
            progress=progress,
        )
    show(rows, json, csv)
    if not (json or csv):
        terminal.notice(
            "A row without a level is the total over all levels." if rows else "No pattern is stable at this Δ."
        )
    if output:
        _save(analysis.plot_survival(rows), output, overwrite)


def stability(
    store: Store,
    items: Items = None,
    keep: Annotated[str, typer.Option(help="The chance that an object is kept. 50% gives the stability.")] = "50%",
    samples: Annotated[int, typer.Option(help="The number of random draws.")] = 10_000,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Bound and estimate the chance that a pattern's closure stays closed in a random subsample."""
    from deltagraph import analysis

    lattice = _lattice(store)
    _tell(analysis.robustness(lattice, parse_items(lattice, items or []), keep, samples=samples, seed=seed), json)


def explain(
    store: Store,
    items: Items = None,
    delta: Annotated[
        str | None,
        typer.Option("--delta", "-d", metavar="N", help="A threshold such as 5 or 1%. By default the lowest mined."),
    ] = None,
    neo4j: Neo4j = None,
    name: Name = None,
    json: Json = False,
) -> None:
    """Explain a pattern: its passkey, what its closure adds, and the objects whose removal would break it."""
    from deltagraph import analysis

    with ExitStack() as stack:
        if neo4j is None and name is None:
            chosen: Queries = _lattice(store)
            words = items or []
        else:
            chosen, _, words, _ = stack.enter_context(choose_store([store, *(items or [])], neo4j, name))
        _tell(analysis.explain(chosen, parse_items(chosen, words), delta), json)


def draw(
    store: Store,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .png, .svg or .pdf file. By default STORE's name with .png."),
    ] = None,
    delta: Deltas = None,
    around: Annotated[
        list[str] | None,
        typer.Option(metavar="ITEM", help="Draw the neighbours of a pattern, such as c,d. Repeatable."),
    ] = None,
    radius: Annotated[int, typer.Option(help="How many steps up and down --around goes.")] = 1,
    class_of: Annotated[
        list[str] | None, typer.Option(metavar="ITEM", help="Draw the class of a pattern, such as c,d. Repeatable.")
    ] = None,
    labels: Annotated[str, typer.Option(help="full, or reduced to name an attribute only where it is new.")] = "full",
    objects: Annotated[bool, typer.Option("--objects", help="Name each object in the lowest box that has it.")] = False,
    limit: Annotated[int, typer.Option(help="The most concepts to draw.")] = 40,
    overwrite: OverwriteAny = False,
) -> None:
    """Draw a Hasse diagram with the Δ-classes shaded: a small lattice, one class, or a pattern's surroundings."""
    from deltagraph import analysis

    _check_picture_format(output)
    lattice = _lattice(store)
    picture = analysis.draw(
        lattice,
        _split(delta),
        around=None if around is None else parse_items(lattice, around),
        radius=radius,
        class_of=None if class_of is None else parse_items(lattice, class_of),
        labels=labels,
        objects=objects,
        limit=limit,
    )
    _save(picture, output or Path(f"{_name(store)}.png"), overwrite)


def _lattice(store: str) -> "Lattice":
    import deltagraph as dg

    if not Path(store).is_file():
        return dg.open(store)
    with terminal.progress() as progress:
        return dg.mine(store, progress=progress)


def _baseline(lattice: "Lattice", **options: Any) -> "Baseline":
    from deltagraph import analysis

    with terminal.progress() as progress:
        rows = analysis.baseline(lattice, progress=progress, **options)
    terminal.notice(rows.description)
    return rows


def _name(store: str) -> str:
    return Path(store).resolve().stem


def _split(listed: str | None) -> list[str] | None:
    return None if listed is None else listed.split(",")


def _tell(result: "Row", json: bool) -> None:
    """Print a result as JSON, or as its own text. An indented line of the text stays indented where it is wrapped."""
    if json:
        show(result, json)
        return
    for line in str(result).split("\n"):
        terminal.paragraph(line, indent="    " if line.startswith(" ") else "", first="")


def _check_picture_format(output: Path | None) -> None:
    """Refuse an unknown picture format before the long work starts."""
    from deltagraph.analysis.saving import picture_format

    if output:
        picture_format(output)


def _save(picture: "Picture", path: Path, overwrite: bool) -> None:
    from deltagraph.analysis import save_picture

    save_picture(picture, path, overwrite)
    terminal.notice(f"Wrote {path}.")
