"""A market's capacities and quotas as plain data, in the sections that a spec and JSON have."""

from __future__ import annotations

from typing import Any

from constraints.market import Market


def as_data(market: Market) -> dict[str, dict[str, Any]]:
    """Without the sections that would be empty. The supervisors' lists are the last of the market's `listers`."""
    sections: dict[str, dict[str, Any]] = {"offers": {}, "capacities": market.capacities, "places": market.places}
    if quotas := market.quotas:
        women, supervisors = market.women, quotas.supervisors
        every = enumerate(supervisors.capacities.tolist())
        loads = {supervisors.names[i]: seats for i, seats in every if i not in quotas.unlimited}
        sections["capacities"] = {
            f'{side.singular}("{name}")' if name in other else name: seats
            for side, other, own in ((women, supervisors, market.capacities), (supervisors, women, loads))
            for name, seats in own.items()
        }
        sections["offers"] = {name: [women.names[w] for w in own] for name, own in quotas.offers.items()}
        for section, lines in (("reserves", quotas.written.reserves), ("limits", quotas.written.limits)):
            sections[section] = {name: list(texts) for name, texts in lines.items()}
    return {section: lines for section, lines in sections.items() if lines}
