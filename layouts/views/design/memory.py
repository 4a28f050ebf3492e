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
        """Delays and rates chosen for one band mean nothing in another, so they are forgotten."""
        band_hz = list(scenario.receiver.band_hz)
        lasting = {
            name: value for name, value in self.chosen.items() if name == PIN or name.startswith("trials.")
        }
        return self if band_hz == self.band_hz else replace(self, chosen=lasting, band_hz=band_hz)

    def form(self, group: str, scenario: Scenario) -> Form:
        kind = FORMS[group]
        own = {
            name: self.chosen[key] for name in kind.model_fields if (key := f"{group}.{name}") in self.chosen
        }
        return kind(**kind.suited_to(scenario) | own)

    def choosing(self, name: str, value: Any, scenario: Scenario) -> Self:
        """With one more setting, if it is valid."""
        group, _, setting = name.partition(".")
        cleared = [f"{group}.{each}" for each in FORMS[group].clears.get(setting, ())]
        kept = {key: each for key, each in self.chosen.items() if key not in cleared}
        changed = replace(self, chosen=kept | {name: value})
        changed.form(group, scenario)
        return changed
