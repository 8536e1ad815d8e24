"""The size of a simulation, which shows only once its paths have left their start."""

from dataclasses import dataclass

from mpt_symbolic.errors import InputError
from mpt_symbolic.progress import log

TRIAL_STEPS = 1e6  # under a second's work, and far more than a stiff start takes
MANY_STEPS = 1e8  # that deserve a notice
MAX_STEPS = 1e11  # about a day's work. More is likelier a slip than a wish


@dataclass
class Budget:
    """Projects the steps of a whole simulation from those taken so far."""

    duration: float  # of all paths together
    steps: int = 0
    elapsed: float = 0.0
    is_announced: bool = False

    def spend(self, steps: int, step: float) -> None:
        self.steps += steps
        self.elapsed += steps * step
        if self.steps >= TRIAL_STEPS:
            self.check(self.elapsed / self.steps)

    def check(self, step: float) -> None:
        """Refuse a simulation that has no end in sight at this step, and announce a long one."""
        total = self.duration / step
        if total > MAX_STEPS:
            raise InputError(
                f"the simulation would take about {total:.0e} steps of {step:.2g}, and the limit "
                f"is {MAX_STEPS:.0e}. Shorten the duration, ask for fewer paths, or raise "
                "max_step (--max-step) if you gave it."
            )
        if total > MANY_STEPS and not self.is_announced:
            self.is_announced = True
            log.info(f"Simulating about {total:.0g} steps of {step:.2g}; this takes a while.")
