"""Where a component's distribution comes from, and what limits its fit."""

from ramflow.life.internal import SENTENCES
from tasks.presentation.formatting import counted, figure
from tasks.presentation.wording.base import Wording

_POOLING = {
    "records": 'Fitted as one sample with the rest of group "{}".',
    "shared_shape": 'The shape is shared within group "{}".',
    "mean_parameters": 'The parameters are the means of group "{}".',
}

# The library words the limits of a fit itself, since `ramflow.life.Fit.note` shows them too.
FIT_WORDING = Wording(
    {
        **SENTENCES,
        "like": 'It has the distribution of "{model}".',
        "given": "The distribution is given, not fitted.",
        "own_times_unused": "Its own times are not used.",
        "pooled": lambda group, pooling: _POOLING[pooling].format(group),
        "against_group": lambda failures, expected: (
            f"It had {counted(failures, 'failure')}, where the others would have had {figure(expected)}. "
            'Take it out of the group, or set pooling = "shared_shape".'
        ),
        "failed_assets_only": "The group holds only assets that have failed, so its life is too short if "
        'others never did. Add a register of all assets, as an input with kind = "assets".',
        "lives_from_start_of_log": "Lives that began before the log are counted from its start, which can "
        "hide wear.",
        "shape_given": "The shape is taken as {shape:g}.",
    }
)
