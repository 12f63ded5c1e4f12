"""The channel models by name, for callers that hold their settings as data."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from milacrf.channels.channel import Channel, require_band
from milacrf.channels.geometric import clustered_channel
from milacrf.channels.statistical import decay_for_spread, paper_channel
from milacrf.errors import InputError, require_choice

MODELS: dict[str, Callable[..., Channel]] = {"paper": paper_channel, "clustered": clustered_channel}


def model_arguments(model: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Every argument of the model's function: `settings`, and its defaults for the rest.

    The paper's model takes `delay_spread_s` too, in place of the `decay` that gives it.
    """
    require_choice("the channel model", model, MODELS)
    defaults = {name: parameter.default for name, parameter in inspect.signature(MODELS[model]).parameters.items()}
    arguments = defaults | dict(settings)
    if model == "paper" and "delay_spread_s" in settings:
        if "decay" in settings:
            raise InputError("give the decay or the delay spread, not both: each sets the other")
        require_band(arguments["carrier_hz"], arguments["bandwidth_hz"])
        spread_s = arguments.pop("delay_spread_s")
        arguments["decay"] = decay_for_spread(spread_s, arguments["taps"], arguments["bandwidth_hz"])
    if stray := arguments.keys() - defaults.keys():
        raise InputError(f"the {model} channel model has no setting {min(stray)!r}")
    return arguments


def draw_channel(model: str, settings: Mapping[str, Any]) -> Channel:
    arguments = model_arguments(model, settings)
    return MODELS[model](**arguments)
