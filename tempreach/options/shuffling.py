"""The options of null models."""

from tempreach.frozen import frozen
from tempreach.options.choices import NULL_MODELS
from tempreach.options.questions import require_choice, require_seed


@frozen
class ShuffleOptions:
    model: str
    seed: int = 0

    def __post_init__(self) -> None:
        require_choice(self.model, NULL_MODELS, "--model")
        require_seed(self.seed)
        object.__setattr__(self, "seed", int(self.seed))  # numpy's integers would overflow
