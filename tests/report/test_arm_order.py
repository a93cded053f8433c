"""Arms come in one order, control first, in every table and figure."""

import re
from itertools import chain, groupby

import numpy as np
import pytest

from sapstats.figures.forest import ForestPlot
from sapstats.figures.model import Figure
from sapstats.spec.project import Project
from sapstats.tables.model import Table
from tests import journals
from tests.reference import ROOT
from tests.sweep import examples

NAMES = ["Zinc", "Aspirin", "Usual care", "Placebo", "Exercise"]


def named(strings, arms):
    """The position of each arm that heads one of the strings, alone or over its size."""
    firsts = (str(getattr(own, "text", own)).split("\n")[0].strip() for own in strings)
    firsts = (re.sub(r" \([nN] = .*|^Allocated to ", "", own) for own in firsts)
    return [arms.index(own) for own in firsts if own in arms]


def runs_of_arms(content, arms):
    """Each list of arms that a reader meets: across a head, down the rows, or in a figure."""
    if isinstance(content, Table):
        yield named((own for own, _ in groupby(c.spanner for c in content.columns)), arms)
        for _, columns in groupby(content.columns, lambda column: column.spanner):
            yield named((column.heading for column in columns), arms)
        for column in (0, 1):
            cells = [row.cells[column] if len(row.cells) > column else "" for row in content.rows]
            for is_arm, own in groupby(cells, lambda cell: bool(named([cell], arms))):
                yield named(own, arms) if is_arm else []
    elif isinstance(plot := getattr(content.draw, "__self__", None), ForestPlot):
        yield named(plot.headings, arms)
    else:
        lines = [own.get_text() for own in content.draw(6.7).artists if hasattr(own, "get_text")]
        yield list(dict.fromkeys(named(lines, arms)))


def rounds(run):
    """A list starts again where an arm recurs, as effects do after counts."""
    found = [[]]
    for arm in run:
        if arm in found[-1]:
            found.append([])
        found[-1].append(arm)
    return found


def check(session):
    arms, seen = list(session.trial.trial.arms), set()
    for shown in session.displays:
        if isinstance(content := shown.display.content, Table | Figure):
            for run in chain(*map(rounds, runs_of_arms(content, arms))):
                assert run == sorted(run), shown.label
                seen |= {shown.kind} if len(set(run)) > 1 else set()
    assert seen == {"table", "figure"}


@pytest.mark.parametrize("trial", examples("colon"))
def test_in_the_examples(tmp_path, trial):
    check(journals.run(Project(ROOT), tmp_path, "house", trial).session)


@pytest.mark.parametrize("seed", range(3))
def test_in_random_trials_and_a_forest_plots_counts_are_under_their_arms(tmp_path, seed):
    rng = np.random.default_rng(seed)
    names = [str(name) for name in rng.choice(NAMES, 2 + seed % 2, replace=False)]
    sizes = dict(zip(names, rng.choice(range(30, 60), len(names), replace=False), strict=True))
    arms = [names[0], *rng.permutation([name for name in names for _ in range(sizes[name])][1:])]
    project = journals.project(tmp_path, arms=arms, seed=seed)
    session = journals.run(project, tmp_path / "work", "house").session
    check(session)
    assert session.trial.trial.arms[0] == names[0]
    plots = (getattr(own.display.content, "draw", None) for own in session.displays)
    forests = [own.__self__ for own in plots if isinstance(getattr(own, "__self__", 0), ForestPlot)]
    assert len(forests) > 1
    for plot in forests:
        everyone = next(row for row in plot.rows if row.cells)
        totals = [int(cell.split("/")[1]) for cell in everyone.cells]
        # With a row for each of several arms, one column is headed "Arm".
        first, second = (heading.split("\n")[0] for heading in plot.headings)
        assert first == names[0] and totals == [sizes[first], sizes.get(second, totals[1])]
