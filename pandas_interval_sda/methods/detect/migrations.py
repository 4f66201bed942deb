"""Bring the plain form of an older detection up to date. Each step writes in the constants that its release had."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from .measures import NO_MEASUREMENT

TAG = "form"
State = dict[str, Any]


def upgraded(version: int, state: State) -> State:
    if version < 2:
        state = _from_version_1(state)
    if version < 3:
        _from_version_2(state)
    return state


def _tagged(form: str, fields: State | None = None, /, **more: Any) -> State:
    return {TAG: form, **(fields or {}), **more}


def _from_version_1(state: State) -> State:
    """Version 1 had the joint check alone, on all columns at once."""
    detector = state["detector"]
    detector = _tagged(
        "detector",
        detector,
        keys=_tagged("keys", detector["keys"]),
        yardsticks=list(map(_stratum_of_version_1, detector["models"])),
        ignore=[],
        support_fraction=None,
        clock=None,
        schedule=None,
    )
    groups = state["groups"]
    left_out = {NO_MEASUREMENT: groups["measures"]["passed_over"]}
    measures = _tagged("measures", groups["measures"], texts=[], context=None, left_out=left_out)
    cells = _tagged("statistics", groups["statistics"])
    tally = _tagged("tally", sizes=groups["sizes"], cells=cells, gathered={}, texts=[])
    groups = _tagged("groups", groups, measures=measures, tally=tally, context=None)
    return _tagged("judged", state, detector=detector, groups=groups)


def _stratum_of_version_1(model: State) -> State:
    tuning = _tagged("tuning", spread_weight=0.5, extreme_weight=1.5, gross=20, overlap=1.2, steepness=1.8)
    tuning |= {"log_offset": 0.01, "ordinary": 2.5, "much_farther": 1.5}
    old = model["profile"]
    scales = {name: _tagged("ruler", old[name]) for name in ("level", "spread", "low", "high")}
    components = {name: _tagged("joint", old[name], bend=1e-3) for name in ("levels", "spreads")}
    profile = _tagged("profile", old, **scales, **components, tuning=tuning)
    nulls = {name: _tagged("bulk", model[name]) for name in ("linear", "logarithmic")}
    model = _tagged("model", model, profile=profile, pool=_tagged("pool", model["pool"]), **nulls)

    count = len(old["used"])
    any_size = np.array([[0], [np.inf]])
    bundle = _tagged("bundle", columns=np.arange(count), sizes=any_size, long_tailed=np.zeros(count, bool), model=model)
    joint = _tagged("joint check", bundles=[bundle])
    weights = _tagged("weights", allowance=3.0, knee=2.0, far=4.0, highest=4.5, notable=0.01, caution=0.75)
    weights |= {"rare": 0.05, "visible": 2.5, "incomplete": 3.0, "absent": 4.0}
    return _tagged("yardstick", singles=None, joint=joint, clouds={}, cloud_weights={}, weights=weights)


def _from_version_2(state: State) -> None:
    """Version 2 left some constants in the code. This changes the state in place."""
    added: dict[str, State] = {
        "detector": {"least_share": 0.002},
        "weights": {"tie_break": 0.1, "quotable": 0.05},
        "tuning": {"band": 1.959963984540054},
        "schedule": {"repeats": 3, "rest": 4.0},
        "trend": {"growth": 1.0},
        "clock": {"shortest_slot": 900},
        # A size flags on its own from here, since its p-value is six times the tail.
        "singles": {"band": 1.96, "incomplete": float(-special.ndtri(state["limit"] / 6))},
    }
    for form in list(_forms(state["detector"])):
        form.update(added.get(form[TAG], {}))
        if form[TAG] == "cloud":
            form["whitening"] = [form["whitening"]]
        elif form[TAG] in ("singles", "context"):
            form["learnt"] = {name: _learnt_of_version_2(name, own) for name, own in form["learnt"].items()}
    if clock := state["detector"]["clock"]:
        days = clock["step"] * (365.25 / 12 if clock["unit"] == "months" else 1 / 86_400)
        span = (clock["last"] - clock["first"]) * days
        clock["strays"] = _tagged("strays", gap=max(span / 4, 10 * days, 10), share=0.05, horizon=10 * max(span, 365))


def _learnt_of_version_2(check: str, learnt: State) -> State:
    if check == "mix":
        # Where all the names were taken, others may have been in any number of groups.
        holders = [
            np.append(own, 2 * (len(names) == 40))
            for names, own in zip(learnt["names"], learnt["holders"], strict=True)
        ]
        return {**learnt, "holders": holders, "has_remainder": False, "min_scales": [np.zeros(1)]}
    added: dict[str, State] = {
        "level": {"far": np.inf},
        "gaps": {"least_rows": 0},
        "spread": {"two_valued": False},
        "extreme": {"few_rows": 10},
    }
    return {**added.get(check, {}), **({"margin": 0.01} if "limits" in learnt else {}), **learnt}


def _forms(state: Any) -> Iterator[State]:
    """Give every mapping in a tree that has a form."""
    if isinstance(state, dict) and TAG in state:
        yield state
    if isinstance(state, dict | list):
        for part in state.values() if isinstance(state, dict) else state:
            yield from _forms(part)
