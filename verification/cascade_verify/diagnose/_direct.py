"""Causes that a failed check has already shown, and that need only be put into words."""

from ..results import NEVER_RETURNS, RAISED, SINGLE, CheckResult, Diagnosis, Failure


def direct_cause(check: CheckResult) -> Diagnosis | None:
    """Checks with one cause get one text, so that they fold together."""
    if not check.failures:
        return None
    whats = [failure.what for failure in check.failures]
    first = check.failures[0]
    if check.topic == "known_failures":
        return Diagnosis(
            "fixed", "The list of known failures has entries that now pass. Save it again."
        )
    if check.topic == "required":
        return Diagnosis("missing", f"is required, but was not checked: {first.got}.")
    if SINGLE in whats:
        text = (
            "works in single precision. The strict grade needs doubles; the standard grade "
            "allows for it."
        )
        return Diagnosis("single precision", text)
    if first.what == NEVER_RETURNS:
        return Diagnosis("never returns", _NEVER_RETURNS.format(first.inputs))
    if first.what == RAISED:
        return Diagnosis(
            "exception",
            f"refuses some arguments with {first.got!r}. {check.message.splitlines()[-1]}",
        )
    if "the_seed_decides" in check.id:
        return _of_seeding(check)
    return _of_calling(check, first) if check.topic == "calling" else None


_NEVER_RETURNS = (
    "never returns. The smallest request that hangs is {}. A cascade must end when a generation is "
    "0 or negligible (some libraries never return 0), or when it reaches the cap, or overflows."
)


def _of_seeding(check: CheckResult) -> Diagnosis:
    if check.failures[0].what == "two calls":
        return Diagnosis(
            "seed ignored",
            "does not repeat its sample for one seed. Seed the generator from `seed` at each call.",
            parameter="seed",
        )
    if check.failure_count >= check.compared - 1:
        return Diagnosis(
            "seed ignored",
            "gives one sample whatever the seed. Seed the generator from `seed`.",
            parameter="seed",
        )
    text = "gives one sample for different seeds: some bits of the seed are lost. Use all 31."
    return Diagnosis("seed truncated", text, parameter="seed")


def _of_calling(check: CheckResult, first: Failure) -> Diagnosis | None:
    if first.what.startswith("the default of "):
        name = first.what.removeprefix("the default of ")
        text = f"has {first.got} as the default of {name}. It should be {first.expected}."
        return Diagnosis("default", text, parameter=name)
    if first.got.endswith("altered in place"):
        text = (
            f"changes its caller's array: {first.got}. Work on a copy, and avoid -= and its like."
        )
        return Diagnosis("mutation", text)
    if first.what == "no seed":
        return Diagnosis(
            "default",
            "gives the same sample at every call without a seed. Let the default be None.",
            parameter="seed",
        )
    if first.what.endswith("echoes"):
        text = (
            f"repeats itself within a long request: {first.got}. Give each thread or chunk its "
            "own stream."
        )
        return Diagnosis("seed shared", text, parameter="seed")
    return None


def way_of_calling(check: CheckResult) -> Diagnosis | None:
    """For a function that is right when it is called plainly."""
    first = check.failures[0]
    if "a_long_request" in check.id:
        text = (
            f"is right in short requests, but wrong in a long one ({first.inputs}). Look at how "
            "it splits the work."
        )
        return Diagnosis("long request", text)
    if "integer" in first.what:
        text = (
            "gives other results for whole numbers as integers than as floats. Convert its "
            "arguments to floats first."
        )
        return Diagnosis("integers", text)
    if "left out" in first.what:
        name = first.what.split()[0]
        text = (
            f"is wrong when {name} is left out. The default should act as the float "
            f"{'inf' if name == 'cap' else '1.0'}."
        )
        return Diagnosis("default", text, parameter=name)
    return Diagnosis(
        "arrays", f"gives other results for {first.what} than for its elements one at a time."
    )
