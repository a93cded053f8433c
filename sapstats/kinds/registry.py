"""Every kind of analysis. The packages below this one are handed the list."""

from sapstats.spec.kind import Kind

KINDS = (
    Kind("sapstats.kinds.survival"),
    Kind("sapstats.kinds.continuous"),
    Kind("sapstats.kinds.binary"),
    Kind("sapstats.kinds.ordinal"),
    Kind("sapstats.kinds.count"),
    Kind("sapstats.kinds.recurrent"),
    Kind("sapstats.kinds.win_ratio"),
    Kind("sapstats.kinds.repeated"),
    Kind("sapstats.kinds.cluster_rate"),
    Kind("sapstats.kinds.complier"),
    Kind("sapstats.kinds.accuracy"),
    Kind("sapstats.kinds.waiting_time"),
    Kind("sapstats.kinds.harms"),
    Kind("sapstats.kinds.multiplicity"),
    Kind("sapstats.kinds.flow"),
    Kind("sapstats.kinds.stepped_wedge"),
    Kind("sapstats.kinds.summary"),
    Kind("sapstats.kinds.proportions"),
    Kind("sapstats.kinds.aggregated"),
    Kind("sapstats.kinds.sample_size"),
    Kind("sapstats.kinds.custom"),
)
