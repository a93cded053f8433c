"""Results in the report's own words and number formats, for the draft's readers."""

from collections.abc import Sequence
from typing import Any

from sapstats.diff.difference import Difference
from sapstats.diff.naming import ABSENT, NO_ESTIMATE, Naming
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.page import Page
from sapstats.report.scale import Scale
from sapstats.report.view import view_of
from sapstats.report.wording import decimals_for
from sapstats.results.ledger import Key, is_p
from sapstats.spec.measures import MEASURES
from sapstats.style.rounding import is_finite


class AsReported(Naming):
    """Earlier values take the present draft's style and decimals."""

    def __init__(self, difference: Difference, page: Page) -> None:
        super().__init__(difference)
        self.page, self.style = page, page.style

    def concerning(self, place: Key) -> str:
        view, parts = self._view(place), place.analysis.split(".")[1:]
        if not view or place.term not in view.treated:
            return self.full(place)
        model = f"{parts.pop(0)} model" if parts and parts[0] in view.settings.models else ""
        rest = self.within(place._replace(analysis=".".join([view.name, *parts]), term=""))
        # The model that decides needs no name.
        model = "" if place in self.new.decisions else model.replace("_", " ")
        arms = f"{place.term} against {view.control}"
        return ", ".join(filter(None, (self.title(place), arms, model, rest)))

    def verdict(self, place: Key, words: str) -> str:
        """Bare, "lower" would seem to be said of survival where it is of the hazard."""
        view, effect = self._view(place), self.effect_at(place)
        if words not in ("lower", "higher") or not view or not effect:
            return words
        measure = self._scale(effect, None).measure
        if place in self.new.decisions and measure == view.model_scale().measure:
            return f"{view.quantity.format(words)} with {place.term}"
        return f"{measure.name} {'below' if words == 'lower' else 'above'} {measure.null:g}"

    def numbers(
        self, key: Key, old: float | None, new: float | None, against: Sequence[float] = ()
    ) -> tuple[str, str]:
        def printed(x: float | None) -> str:
            if x is None or not is_finite(x):
                return ABSENT if x is None else NO_ESTIMATE
            return self.style.p(x, against=against) if is_p(key.statistic) else self.style.exact(x)

        return printed(old), printed(new)

    def effects(
        self, key: Key, old: Sequence[Any], new: Sequence[Any], against: Sequence[float]
    ) -> tuple[str, str, str]:
        scale = self._scale(key, new[0] if is_finite(new[0]) else old[0])

        def printed(values: Sequence[Any]) -> str:
            value, lower, upper = values
            if not is_finite(value):
                return ABSENT if value is None else NO_ESTIMATE
            if lower is None and upper is None:
                return scale.number(value)
            return scale.interval(value, lower, upper, against)

        return scale.heading, printed(old), printed(new)

    def _view(self, key: Key) -> Any:
        name = key.owner
        view = view_of(self.page, name) if name in self.page.study.runs else None
        return view if isinstance(view, ComparisonView) else None

    def _scale(self, key: Key, value: float | None) -> Scale:
        measure = next(own for own in MEASURES if own.statistic == key.statistic)
        if not (view := self._view(key)):
            return Scale(self.style, measure, decimals_for(abs(value or 1)))
        place = key._replace(statistic="")
        scales = [view.decided_scale(own) for own in view.run.decisions if own.record.key == place]
        scales += [
            view.model_scale(n) for n in key.analysis.split(".") if n in view.settings.models
        ]
        scales += [view.model_scale(), view.scale_for(measure)]
        return next(own for own in scales if own.measure.statistic == key.statistic)
