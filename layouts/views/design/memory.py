"""What the Design view remembers in the browser: its tab, and the settings that the visitor has chosen."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from passat import InputError, Scenario

from .page import PANELS
from .panel import Form, Trials
from .pinned import PIN

FORMS: dict[str, type[Form]] = {"trials": Trials} | {name: panel.form for name, panel in PANELS.items()}
FIELDS = frozenset(f"{group}.{name}" for group, form in FORMS.items() for name in form.model_fields)


@dataclass(frozen=True)
class Memory:
    """`chosen` is keyed by field, such as "delays.step_s". It was chosen for a scene with this `band_hz`."""

    tab: str = next(iter(PANELS))
    chosen: dict[str, Any] = field(default_factory=dict)
    band_hz: list[float] = field(default_factory=list)

    @classmethod
    def read(cls, data: Any) -> Self:
        """From the browser's copy. Each value is checked when its form is built."""
        if not isinstance(data, dict) or not isinstance(data.get("chosen"), dict):
            return cls()
        chosen = {name: value for name, value in data["chosen"].items() if name in FIELDS}
        return cls(chosen=chosen, band_hz=data.get("band_hz", [])).on_tab(data.get("tab"))

    def on_tab(self, tab: Any) -> Self:
        if tab not in list(PANELS):
            raise InputError("there is no such tab")
        return replace(self, tab=tab)

    def following(self, scenario: Scenario) -> Self:
        """Delays and rates chosen for one band mean nothing in another, so they are forgotten.

        A form whose own band has been typed owes nothing to the scene's, and stays.
        """
        band_hz = list(scenario.receiver.band_hz)
        if band_hz == self.band_hz:
            return self
        own = [group for group, form in FORMS.items() if self._chosen_in(group).keys() & form.own_band]
        lasting = {
            name: value
            for name, value in self.chosen.items()
            if name == PIN or name.partition(".")[0] in ("trials", *own)
        }
        return replace(self, chosen=lasting, band_hz=band_hz)

    def carried(self, old: Scenario, new: Scenario) -> Self:
        """To a scene that this view offered. Nothing changes in the open tab or in one that was typed in."""
        before = self.following(old)
        after = replace(before, band_hz=list(new.receiver.band_hz))
        for group in FORMS:
            if group == self.tab or before._chosen_in(group):
                after = after.holding(group, before.form(group, old), new)
        return after

    def holding(self, group: str, form: Form, scenario: Scenario) -> Self:
        """With these values in a form. One is left to its default if that gives it and it was not chosen."""
        held = replace(self, chosen=self.chosen | {f"{group}.{name}": value for name, value in form})
        return held.without_defaults(group, scenario, keeping=frozenset(self.chosen))

    def without_defaults(self, group: str, scenario: Scenario, keeping: frozenset[str] = frozenset()) -> Self:
        """Without the settings of a form whose absence would change nothing."""
        least, form = self, self.form(group, scenario)
        for name in self._chosen_in(group):
            fewer = least.forgetting(f"{group}.{name}")
            if f"{group}.{name}" not in keeping and fewer.form(group, scenario) == form:
                least = fewer
        return least

    def forgetting(self, *names: str) -> Self:
        """Without these fields, or all those of these groups."""
        kept = {
            key: value for key, value in self.chosen.items() if not {key, key.partition(".")[0]} & {*names}
        }
        return replace(self, chosen=kept)

    def form(self, group: str, scenario: Scenario) -> Form:
        kind, own = FORMS[group], self._chosen_in(group)
        return kind(**kind.suited_to(scenario, own) | own)

    def choosing(self, settings: dict[str, Any], scenario: Scenario) -> Self:
        """With these settings too, if all are valid."""
        changed = self
        for name, value in settings.items():
            changed = changed._with(name, value, scenario)
        return changed

    def _with(self, name: str, value: Any, scenario: Scenario) -> Self:
        if name not in FIELDS:
            raise InputError("there is no such setting")
        group, _, setting = name.partition(".")
        kind, chosen = FORMS[group], {name: value}
        if setting in kind.own_band:
            form = self.form(group, scenario)
            chosen = {f"{group}.{each}": getattr(form, each) for each in kind.own_band} | chosen
        kept = self.forgetting(*(f"{group}.{each}" for each in kind.clears.get(setting, ()))).chosen
        changed = replace(self, chosen=kept | chosen)
        changed.form(group, scenario)
        return changed

    def _chosen_in(self, group: str) -> dict[str, Any]:
        names = FORMS[group].model_fields
        return {name: self.chosen[key] for name in names if (key := f"{group}.{name}") in self.chosen}
