"""The table `[measured]`: the laboratory's curve, to be laid over the result."""

from twin_damage.cases.schema import Section


class MeasuredSettings(Section):
    """The table `[measured]`."""

    file: str | tuple[str, ...]
    against: str = ""
